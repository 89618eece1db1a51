import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { Client } from '../support/client.ts'
import { exampleFolder, readPage } from '../support/manual.ts'

/** The code blocks between a heading that begins with these words and the next heading. */
export function examplesUnder(page: string, heading: string): string[] {
  const section = readPage(page)
    .split(/^#{2,} /m)
    .find((text) => text.startsWith(heading))
  if (!section) throw new Error(`${page} has no heading that begins with "${heading}"`)
  return Array.from(section.matchAll(/^```\w+\n(.*?)^```/gms), ([, code]) => code)
}

/** Runs an example as it is printed, and gives what it exports. */
export function importCode(code: string) {
  const file = join(exampleFolder(), 'example.ts')
  writeFileSync(file, code)
  return import(file)
}

/** Serves an app of either host on loopback, until the test ends. */
export async function serve(app: any, port = 0) {
  const isFastify = 'inject' in app
  if (isFastify) await app.listen({ port, host: '127.0.0.1' })
  const server = isFastify ? app.server : app.listen(port, '127.0.0.1')
  if (!server.listening) await once(server, 'listening')
  const client = new Client(server.address().port)
  onTestFinished(async () => {
    client.close()
    server.closeAllConnections()
    await (isFastify ? app.close() : server.close())
  })
  const post = (path: string, headers: Record<string, string> = {}, json?: unknown) =>
    client.ask(path, {
      method: 'POST',
      headers: json ? { ...headers, 'content-type': 'application/json' } : headers,
      body: JSON.stringify(json),
    })
  return Object.assign(client, { post })
}

/** Serves the `app` that an example exports. */
export async function serveCode(code: string, port = 0) {
  const { app, pond = app.millpond } = await importCode(code)
  if (pond) onTestFinished(() => pond.close())
  return Object.assign(await serve(app, port), { pond })
}
