import { once } from 'node:events'
import { createServer } from 'node:http'
import { bundled } from '../support/bundled.ts'
import { root } from '../support/checkout.ts'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'
import { bundleOnFirstRelease } from './first-release.ts'

const LISTENING = /listening on (\d+)\./
/** Fastify, Express 5 and Express 4. */
const HOSTS = [0, 3, 2]
const SCRIPT = 'test/fleet/instance.ts'

export type Instance = Awaited<ReturnType<typeof startInstance>>
export type Release = 'current' | 'first'

let onFirstRelease: Promise<string> | undefined

function scriptOf(release: Release) {
  if (release === 'current') return bundled(SCRIPT)
  onFirstRelease ??= bundleOnFirstRelease(SCRIPT)
  return onFirstRelease
}

export async function startInstance(index: number, options: object, release: Release = 'current') {
  const script = await scriptOf(release)
  const args = ['--expose-gc', script, `${HOSTS[index % HOSTS.length]}`, JSON.stringify(options)]
  const started = await startProcess(process.execPath, args, LISTENING, { cwd: root })
  const client = new Client(Number(LISTENING.exec(started.output())?.[1]))
  return Object.assign(client, started, {
    release,
    name: `instance ${index} (${release} release)`,
    /** As all instances of one site are asked, under one host name. */
    page: (path: string, headers = {}) => client.get(path, { host: 'shop.example', ...headers }),
    /** How many requests for items have reached it. */
    arrivals: async () => Number((await client.get('/arrivals')).text),
    /** Calls a method of the instance's cache. */
    async call(method: string, ...values: unknown[]) {
      const { status, text } = await client.ask(`/call/${method}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(values),
      })
      if (status !== 200) throw new Error(text)
      return JSON.parse(text).result
    },
  })
}

/** Three processes, on different hosts. */
export const startFleet = (options: object) =>
  Promise.all(HOSTS.map((_, index) => startInstance(index, options)))

export async function stopFleet(fleet: Instance[]) {
  for (const instance of fleet) instance.close()
  await Promise.all(fleet.map((instance) => instance.stop()))
}

/** The fleet's database. It answers "id version", as the version stood when the question arrived. */
export async function startSource() {
  const source = {
    url: '',
    versions: new Map<string, number>(),
    runs: new Map<string, number>(),
    delay: (_id: string): unknown => undefined,
    bump: (id: string) => source.versions.set(id, (source.versions.get(id) ?? 0) + 1).get(id) as number,
    close: () => void server.close().closeAllConnections(),
  }
  const server = createServer(async (request, response) => {
    const id = String(request.url).slice(1)
    const version = source.versions.get(id) ?? 0
    source.runs.set(id, (source.runs.get(id) ?? 0) + 1)
    await source.delay(id)
    response.end(`${id} ${version}`)
  })
  // If it closed idle connections, that could cross the next request of an instance that was paused.
  server.keepAliveTimeout = 0
  await once(server.listen(0, '127.0.0.1'), 'listening')
  source.url = `http://127.0.0.1:${(server.address() as any).port}`
  return source
}
