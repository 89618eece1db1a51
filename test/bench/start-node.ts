import { startProcess } from '../support/processes.ts'
import { SERVER_CORE } from './measure.ts'

const LISTENING = /listening on http:\/\/127\.0\.0\.1:(\d+)\s/

/** Runs Node on the servers' core, and waits until it prints its port. */
export async function startNode(args: string[]) {
  const env = { PATH: process.env.PATH, NODE_ENV: 'production' }
  const started = await startProcess('taskset', ['-c', SERVER_CORE, process.execPath, ...args], LISTENING, {
    env,
  })
  const port = Number(LISTENING.exec(started.output())?.[1])
  return { port, pids: [started.child.pid as number], stop: () => started.stop() }
}
