import { tmpdir } from 'node:os'
import { Redis } from 'ioredis'
import { freePort, type Started, startProcess } from './processes.ts'
import { WAIT_LIMIT } from './waiting.ts'

type Argument = string | number | Buffer

/** Sends one command to a server on loopback, over a connection of its own. */
export async function callRedis(port: number, command: string, ...args: Argument[]): Promise<any> {
  const client = new Redis(port, '127.0.0.1', {
    retryStrategy: null,
    protocol: 2,
    enableReadyCheck: false,
    disableClientInfo: true,
    connectTimeout: WAIT_LIMIT,
  })
  try {
    return await client.call(command, ...args)
  } finally {
    client.disconnect()
  }
}

/** A real redis-server on loopback, which a test may kill, freeze and restart. */
export class RedisServer {
  port = 0
  #process: Started | undefined
  readonly #args: string[]

  constructor(...args: string[]) {
    this.#args = args
  }

  get url() {
    return `redis://127.0.0.1:${this.port}`
  }

  get pid() {
    return this.#process?.child.pid
  }

  /** Picks a port, so that an app can be pointed at a server that is not yet up. */
  async reserve() {
    this.port ||= await freePort()
    return this
  }

  async start() {
    await this.reserve()
    const args = [
      '--port',
      `${this.port}`,
      '--bind',
      '127.0.0.1',
      '--save',
      '',
      '--dir',
      tmpdir(),
      ...this.#args,
    ]
    this.#process = await startProcess('redis-server', args, /Ready to accept connections/)
    return this
  }

  async stop() {
    await this.#process?.stop()
  }

  freeze() {
    this.#process?.child.kill('SIGSTOP')
  }

  thaw() {
    this.#process?.child.kill('SIGCONT')
  }

  call(command: string, ...args: Argument[]): Promise<any> {
    return callRedis(this.port, command, ...args)
  }

  /** How many scripts it has been asked to run. */
  async scriptCalls() {
    const stats: string = await this.call('INFO', 'commandstats')
    return [...stats.matchAll(/cmdstat_eval(?:sha)?:calls=(\d+)/g)].reduce(
      (sum, [, calls]) => sum + Number(calls),
      0,
    )
  }
}
