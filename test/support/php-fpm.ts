import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findProgram } from '../../scripts/programs.mjs'
import { freePort, type Started, startProcess } from './processes.ts'

interface PhpFpmOptions {
  /** For each of the two addresses. Default: 2. */
  workers?: number
  /** More lines for each pool's configuration. */
  pool?: string[]
  /** More lines for the pool on the Unix socket. */
  unixPool?: string[]
}

/** A real php-fpm without a php.ini. It has one pool on a loopback port, and one on a Unix socket. */
export class PhpFpm {
  port = 0
  socketPath = ''
  #folder = ''
  #process: Started | undefined
  readonly #options: PhpFpmOptions

  constructor(options: PhpFpmOptions = {}) {
    this.#options = options
  }

  get url() {
    return `fastcgi://127.0.0.1:${this.port}`
  }

  get unixUrl() {
    return `fastcgi+unix:${this.socketPath}`
  }

  /** The master's. */
  get pid() {
    return this.#process?.child.pid
  }

  async start() {
    const { workers = 2, pool = [], unixPool = [] } = this.#options
    this.port ||= await freePort()
    this.#folder = mkdtempSync(join(tmpdir(), 'millpond-fpm-'))
    this.socketPath = join(this.#folder, 'fpm.sock')
    const pools = Object.entries({ tcp: `127.0.0.1:${this.port}`, unix: this.socketPath })
    const lines = pools.flatMap(([name, address]) => [
      `[${name}]`,
      `listen = ${address}`,
      'pm = static',
      `pm.max_children = ${workers}`,
      'php_value[display_errors] = 0',
      'php_value[log_errors] = 1',
      `php_value[session.save_path] = ${this.#folder}`,
      ...pool,
      ...(name === 'unix' ? unixPool : []),
    ])
    const config = join(this.#folder, 'fpm.conf')
    writeFileSync(config, ['[global]', `error_log = ${join(this.#folder, 'log')}`, ...lines, ''].join('\n'))
    const args = ['-n', '--nodaemonize', '--force-stderr', '--allow-to-run-as-root', '--fpm-config', config]
    const program = findProgram('php-fpm') ?? 'php-fpm'
    this.#process = await startProcess(program, args, /ready to handle connections/)
    return this
  }

  /** Kills the master and its workers, which have a process group of their own. */
  async kill() {
    const { pid } = this
    if (pid) process.kill(-pid, 'SIGKILL')
    await this.#process?.stop()
  }

  /** With SIGTERM, because a master that is killed leaves its workers running. */
  async stop() {
    await this.#process?.stop('SIGTERM')
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true })
  }
}
