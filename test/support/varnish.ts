import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client } from './client.ts'
import { freePort, startProcess } from './processes.ts'

/** A real Varnish on loopback, in front of a port. */
export async function startVarnish(backend: number, vcl: string, launcher: string[] = []) {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
  chmodSync(folder, 0o755)
  writeFileSync(
    join(folder, 'main.vcl'),
    `vcl 4.1;\nbackend app { .host = "127.0.0.1"; .port = "${backend}"; }\n${vcl}`,
  )
  const port = await freePort()
  const options = [
    '-F',
    '-j',
    'none',
    '-T',
    'none',
    '-a',
    `127.0.0.1:${port}`,
    '-f',
    join(folder, 'main.vcl'),
    '-n',
    join(folder, 'work'),
  ]
  const [command, ...args] = [...launcher, 'varnishd', ...options]
  const started = await startProcess(command, args, /Child starts/)
  const client = new Client(port)
  async function stop() {
    client.close()
    await started.stop('SIGTERM')
    rmSync(folder, { recursive: true })
  }
  return Object.assign(client, { stop, pid: started.child.pid as number, output: started.output })
}
