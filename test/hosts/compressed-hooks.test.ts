import fastifyCompress from '@fastify/compress'
import { describe, expect, test } from 'vitest'
import { hosts } from '../support/hosts.ts'
import { startSite } from '../support/site.ts'

const PAGE = `secret ${'flour '.repeat(500)}`
const redact = async (_request: any, _reply: any, payload: any) =>
  typeof payload === 'string' ? payload.replace('secret', '******') : payload

describe.each(hosts.filter(({ framework }) => framework === 'fastify'))('$name, with `compress`', (host) => {
  async function missAndHit(before: (app: any) => unknown) {
    const site = await startSite(host, {
      before: ({ app }) => before(app),
      routes: ({ route }) => route('GET', '/a', { cache: { ttl: '1h', compress: true } }, () => PAGE),
    })
    const ask = (more = {}) => site.get('/a', { 'accept-encoding': 'gzip, br', ...more })
    const answers = [await ask(), await ask()]
    expect((await ask({ 'if-none-match': answers[1].headers.etag })).status).toBe(304)
    return answers.map(
      ({ outcome, headers, text }) => `${outcome} ${headers['content-encoding']} ${text.slice(0, 6)}`,
    )
  }
  // The cache prefers Brotli, so the coding shows who compressed the body.
  const addGzip = (app: any) => app.register(fastifyCompress, { encodings: ['gzip'] })

  test('a hook that redacts gets the plain body', async () => {
    expect(await missAndHit((app) => app.addHook('onSend', redact))).toEqual([
      'MISS undefined ******',
      'HIT undefined ******',
    ])
  })

  test("the app's own compression takes a body that a hook has changed", async () => {
    expect(await missAndHit((app) => addGzip(app.addHook('onSend', redact)))).toEqual([
      'MISS gzip ******',
      'HIT gzip ******',
    ])
  })

  test('the stored copy is sent where the hooks leave the body alone', async () => {
    expect(await missAndHit(addGzip)).toEqual(['MISS br secret', 'HIT br secret'])
  })
})
