import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { secret } from '../session/visitor.ts'
import { startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import { LONG_REDIS_TIMEOUT } from '../support/waiting.ts'
import { examplesUnder } from './apps.ts'
import { useProjects } from './project.ts'

const newProject = useProjects()

/** Stands in for the platform: it calls the handler, and freezes the process the moment that it has the result. */
const RUNTIME = `
import { handler } from './handler.mjs'
process.on('message', async (event) => {
  process.send(await handler(event, {}))
  process.kill(process.pid, 'SIGSTOP')
})
console.log('ready')
`

async function startInstance(cwd: string, redis: RedisServer) {
  const env = { REDIS_URL: redis.url, SESSION_SECRET: secret, MILLPOND_REDIS_TIMEOUT: LONG_REDIS_TIMEOUT }
  const { child, stop } = await startProcess(process.execPath, ['runtime.mjs'], /ready/, {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  })
  onTestFinished(async () => void (await stop()))

  return async (
    method: string,
    rawPath: string,
    { sourceIp = '192.0.2.1', cookies = [] as string[] } = {},
  ) => {
    const requestContext = { http: { method, sourceIp } }
    const headers = { host: 'shop.test', 'content-length': '0' }
    child.send({ version: '2.0', rawPath, cookies, headers, requestContext })
    // The process may not have frozen itself yet, so one signal is not enough.
    const thawing = setInterval(() => child.kill('SIGCONT'), 20)
    const [result] = await once(child, 'message').finally(() => clearInterval(thawing))
    return { ...result, outcome: result.headers['x-cache-status'] }
  }
}

test.each(['Fastify', 'Express'])(
  'frozen %s instances share pages, purges, limits and sessions',
  async (host) => {
    const redis = await new RedisServer().start()
    onTestFinished(() => redis.stop())
    const cwd = newProject()
    writeFileSync(join(cwd, 'handler.mjs'), examplesUnder('docs/recipes/serverless.md', host)[0])
    writeFileSync(join(cwd, 'runtime.mjs'), RUNTIME)
    const [one, two] = await Promise.all([startInstance(cwd, redis), startInstance(cwd, redis)])

    const { body } = await one('GET', '/news')
    expect(await two('GET', '/news')).toMatchObject({ outcome: 'HIT', body })
    expect((await one('POST', '/news')).body).toBe('{"saved":true}')
    expect((await two('GET', '/news')).outcome).toBe('MISS')

    const sourceIp = '192.0.2.2'
    const first = await one('POST', '/cart', { sourceIp })
    const second = await two('POST', '/cart', { sourceIp, cookies: [first.cookies[0].split(';')[0]] })
    const stranger = await two('POST', '/cart', { sourceIp: '192.0.2.3' })
    const seen = [first, second, stranger].map(
      ({ body, headers }) => `${body} ${headers['x-ratelimit-remaining']}`,
    )
    expect(seen).toEqual(['{"items":1} 99', '{"items":2} 98', '{"items":1} 99'])
  },
)
