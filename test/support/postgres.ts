import { execFileSync } from 'node:child_process'
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll } from 'vitest'
import { freePort, type Started, startProcess } from './processes.ts'

/** Debian keeps the server's programs off the PATH, in a folder for each version. */
function pathWithPostgres(): string {
  try {
    const versions = readdirSync('/usr/lib/postgresql').sort((a, b) => Number(b) - Number(a))
    return [...versions.map((version) => `/usr/lib/postgresql/${version}/bin`), process.env.PATH].join(':')
  } catch {
    return process.env.PATH as string
  }
}

/** PostgreSQL refuses to run as root. */
function owner(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])))
  return { uid, gid }
}

/** A real PostgreSQL on loopback, with a new database, for the tests of one file. */
export function usePostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
  const user = owner()
  const options = { ...user, cwd: folder, env: { PATH: pathWithPostgres(), LC_ALL: 'C' } }
  let port: number
  let server: Started | undefined

  const postgres = {
    url: '',
    async start() {
      const settings = ['-D', folder, '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F']
      server ??= await startProcess('postgres', settings, /ready to accept connections/, options)
    },
    async stop() {
      await server?.stop('SIGINT')
      server = undefined
    },
  }
  beforeAll(async () => {
    if (user) chownSync(folder, user.uid, user.gid)
    execFileSync('initdb', ['-D', folder, '-U', 'app', '-A', 'trust', '-E', 'UTF8', '--no-sync'], options)
    port = await freePort()
    postgres.url = `postgres://app@127.0.0.1:${port}/postgres`
    await postgres.start()
  })
  afterAll(async () => {
    await postgres.stop()
    rmSync(folder, { recursive: true })
  })
  return postgres
}
