import { onTestFinished } from 'vitest'
import { root } from '../support/checkout.ts'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'

const ADDRESS = /is at http:\/\/127\.0\.0\.1:(\d+)\//

/** Starts an example on a free port, as its npm script does. */
export async function startExample(name: string, env: Record<string, string> = {}) {
  const options = { cwd: root, env: { ...process.env, HOST: '', PORT: '0', ...env } }
  const started = await startProcess(
    process.execPath,
    ['--import', 'tsx', `examples/${name}/server.ts`],
    ADDRESS,
    options,
  )
  const client = new Client(Number(ADDRESS.exec(started.output())?.[1]))
  onTestFinished(async () => {
    client.close()
    await started.stop()
  })
  return Object.assign(client, started)
}
