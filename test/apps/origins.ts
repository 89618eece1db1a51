// Starts the two sites in this folder under their real servers.

import { cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { findPython } from '../../scripts/programs.mjs'
import { run } from '../support/checkout.ts'
import { PhpFpm } from '../support/php-fpm.ts'
import { startProcess } from '../support/processes.ts'

export interface Origin {
  /** What the proxy is told. Django has two. */
  urls: string[]
  /** Ends the master and its workers at once, as a crash would. */
  kill(): Promise<unknown>
  stop(): Promise<unknown>
}

export interface Site {
  /** What the one-line command needs besides an origin. */
  flags: string[]
  /** Starts a server for the site, which answers `/server/` with this name. */
  start(name: string): Promise<Origin>
}

export async function djangoSite(folder: string): Promise<Site> {
  const python = findPython('django', 'gunicorn')
  if (!python) throw new Error('Django and gunicorn are not installed. `npm test` installs them.')
  cpSync(join(import.meta.dirname, 'django'), folder, { recursive: true })
  await run(folder, python, 'seed.py')

  async function start(name: string): Promise<Origin> {
    const args = '-m gunicorn mysite.wsgi --preload --workers 2 --bind 127.0.0.1:0 --bind 127.0.0.1:0'.split(
      ' ',
    )
    const options = { cwd: folder, env: { ...process.env, SERVER: name } }
    const gunicorn = await startProcess(
      python as string,
      args,
      /(Booting worker with pid: \d+\n.*){2}/s,
      options,
    )
    const found = (pattern: RegExp) => Array.from(gunicorn.output().matchAll(pattern), ([text]) => text)
    let killed: Promise<unknown> | undefined
    function kill() {
      if (killed) return killed
      // The master goes first, or it would replace the workers.
      killed = gunicorn.stop()
      for (const id of found(/(?<=Booting worker with pid: )\d+/g)) process.kill(Number(id), 'SIGKILL')
      return killed
    }
    return { urls: found(/http:\/\/127\.0\.0\.1:\d+/g), kill, stop: kill }
  }
  return { flags: [], start }
}

export async function phpSite(folder: string): Promise<Site> {
  cpSync(join(import.meta.dirname, 'php'), folder, { recursive: true })
  const root = join(folder, 'public')
  writeFileSync(join(root, '.env'), 'DB_PASSWORD=secret\n')

  async function start(name: string): Promise<Origin> {
    const php = await new PhpFpm({ pool: [`env[SERVER] = ${name}`] }).start()
    return { urls: [php.url], kill: () => php.kill(), stop: () => php.stop() }
  }
  return { flags: ['--root', root], start }
}
