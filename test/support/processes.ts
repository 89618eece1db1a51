import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type Server } from 'node:net'

// Servers are installed there, and a user's PATH may lack it.
process.env.PATH += ':/usr/sbin'

const running = new Set<ChildProcess>()
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
})

/** Below the ports that systems hand out for port 0 and for outgoing connections, which start at 32768. */
const FIRST_PORT = 12_000
const PORTS = 10_000

function tryListening(port: number): Promise<Server | undefined> {
  const server = createServer().listen(port, '127.0.0.1').unref()
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  )
}

/**
 * A port that stays free until the caller's server takes it, and again while that server is down. To keep other
 * test processes off it, this process listens on a second port, `PORTS` higher, for as long as it lives.
 */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = FIRST_PORT + randomInt(PORTS)
    const reservation = await tryListening(port + PORTS)
    const trial = reservation && (await tryListening(port))
    if (trial) {
      await new Promise((resolve) => trial.close(resolve))
      return port
    }
    reservation?.close()
  }
  throw new Error(`Found no free port from ${FIRST_PORT} to ${FIRST_PORT + PORTS - 1}`)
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
