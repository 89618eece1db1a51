import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'

// Servers are installed there, and a user's PATH may lack it.
process.env.PATH += ':/usr/sbin'

const running = new Set<ChildProcess>()
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
})

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await new Promise((resolve) => server.close(resolve))
  return port
}

export interface Started {
  child: ChildProcess
  output(): string
  /** Gives the exit code. */
  stop(signal?: NodeJS.Signals): Promise<number | null>
}

/** Starts a program and waits until it prints something that matches `ready`. */
export function startProcess(command: string, args: string[], ready: RegExp, options: SpawnOptions = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options })
  const exited = new Promise<number | null>((resolve) => child.once('exit', resolve))
  running.add(child)
  void exited.then(() => running.delete(child))
  let output = ''
  const started: Started = {
    child,
    output: () => output,
    stop(signal = 'SIGKILL') {
      child.kill(signal)
      return exited
    },
  }
  return new Promise<Started>((resolve, reject) => {
    const read = (chunk: Buffer) => {
      output = (output + chunk).slice(-100_000)
      if (ready.test(output)) resolve(started)
    }
    child.stdout?.on('data', read)
    child.stderr?.on('data', read)
    child.once('error', (error) => reject(new Error(`${command} did not start: ${error.message}`)))
    child.once('close', () => reject(new Error(`${command} stopped before it was ready:\n${output}`)))
  })
}
