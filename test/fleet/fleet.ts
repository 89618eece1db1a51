import { join } from 'node:path'
import { root } from '../support/checkout.ts'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'

const LISTENING = /listening on (\d+)\./
/** Fastify, Express 5 and Express 4. */
const HOSTS = [0, 3, 2]

export type Instance = Awaited<ReturnType<typeof startInstance>>

export async function startInstance(index: number, options: object) {
  const args = [
    '--import',
    'tsx',
    join(import.meta.dirname, 'instance.ts'),
    `${HOSTS[index % HOSTS.length]}`,
    JSON.stringify(options),
  ]
  const started = await startProcess(process.execPath, args, LISTENING, { cwd: root })
  return Object.assign(new Client(Number(LISTENING.exec(started.output())?.[1])), started)
}

/** Three processes, on different hosts. */
export const startFleet = (options: object) =>
  Promise.all(HOSTS.map((_, index) => startInstance(index, options)))

export function stopFleet(fleet: Instance[]) {
  for (const instance of fleet) instance.close()
  return Promise.all(fleet.map((instance) => instance.stop()))
}
