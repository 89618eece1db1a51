import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll } from 'vitest'
import { freePort, type Started, startProcess } from './processes.ts'

/** Gives new folders, which go when the file's tests are over. */
export function useFolders() {
  const parent = mkdtempSync(join(tmpdir(), 'millpond-'))
  afterAll(() => rmSync(parent, { recursive: true, force: true }))
  return () => mkdtempSync(join(parent, 'cache-'))
}

/** A real memcached on loopback. */
export class Memcached {
  port = 0
  process: Started | undefined

  get address() {
    return `127.0.0.1:${this.port}`
  }

  async start(...args: string[]) {
    this.port ||= await freePort()
    const user = process.getuid?.() === 0 ? ['-u', 'root'] : []
    const listen = ['-l', '127.0.0.1', '-p', `${this.port}`, '-U', '0', '-vv']
    this.process = await startProcess('memcached', [...listen, ...user, ...args], /server listening/)
    return this
  }

  async stop() {
    await this.process?.stop()
  }
}

export function useMemcached() {
  const memcached = new Memcached()
  beforeAll(() => memcached.start().then(() => {}))
  afterAll(() => memcached.stop())
  return memcached
}
