import { randomBytes } from 'node:crypto'
import express from 'express'
import { minify } from 'html-minifier-terser'
import { exportJWK, generateKeyPair, type JWTPayload, SignJWT } from 'jose'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { freezeClock, times } from '../support/control.ts'
import { freePort } from '../support/processes.ts'
import { onEveryHost } from '../support/site.ts'
import { startVarnish } from '../support/varnish.ts'
import { examplesUnder, importCode, serve, serveCode } from './apps.ts'

vi.mock('html-minifier-terser', { spy: true })

const exampleOf = (recipe: string, heading: string) => examplesUnder(`docs/recipes/${recipe}.md`, heading)[0]
const remaining = ({ headers }: { headers: Record<string, string> }) =>
  Number(headers['x-ratelimit-remaining'])

async function bearer(claims: JWTPayload, alg: string, key: any) {
  const token = new SignJWT({ ...claims, jti: randomBytes(8).toString('hex') })
  return {
    authorization: `Bearer ${await token.setProtectedHeader({ alg }).setExpirationTime('30s').sign(key)}`,
  }
}

/** Each host's example has its own kind of issuer. Each gives a way to sign with the right key, and with another. */
const ISSUERS = {
  async Fastify() {
    const secret = randomBytes(32).toString('hex')
    vi.stubEnv('JWT_SECRET', secret)
    return {
      sign: (claims: JWTPayload) => bearer(claims, 'HS256', Buffer.from(secret)),
      signWithOtherKey: (claims: JWTPayload) => bearer(claims, 'HS256', randomBytes(32)),
    }
  },
  async Express() {
    const [own, other] = await times(2, () => generateKeyPair('ES256'))
    const keys = [await exportJWK(own.publicKey)]
    const { origin } = await serve(express().get('/keys', (_req, res) => res.json({ keys })))
    vi.stubEnv('OIDC_ISSUER', origin)
    vi.stubEnv('OIDC_JWKS_URL', `${origin}/keys`)
    const signer = (key: unknown) => (claims: JWTPayload) =>
      bearer({ iss: origin, aud: 'shop', ...claims }, 'ES256', key)
    return { sign: signer(own.privateKey), signWithOtherKey: signer(other.privateKey) }
  },
}

describe.each(['Fastify', 'Express'] as const)('%s', (host) => {
  describe('JWT and SSO', () => {
    async function start() {
      const clock = freezeClock()
      const issuer = await ISSUERS[host]()
      return { clock, ...issuer, site: await serveCode(exampleOf('jwt-and-sso', host)) }
    }

    test('each user has a private copy, which outlasts their token', async () => {
      const { site, sign } = await start()
      const inbox = async (sub: string) => site.see('/inbox', await sign({ sub }))
      expect(await inbox('ann')).toBe('MISS {"inboxOf":"ann"}')
      expect(await inbox('bob')).toBe('MISS {"inboxOf":"bob"}')
      expect(await inbox('ann')).toBe('HIT {"inboxOf":"ann"}')
      expect(await inbox('bob')).toBe('HIT {"inboxOf":"bob"}')
      const { headers } = await site.get('/inbox', await sign({ sub: 'ann' }))
      expect(headers['cache-control']).toContain('private')
    })

    test('users who arrive together get their own responses', async () => {
      const { site, sign } = await start()
      const users = ['ann', 'bob', 'cy', 'ann', 'bob', 'cy']
      const tokens = await Promise.all(users.map((sub) => sign({ sub })))
      const answers = await Promise.all(tokens.map((token) => site.get('/inbox', token)))
      expect(answers.map(({ text }) => JSON.parse(text).inboxOf)).toEqual(users)
    })

    test('a role shares a copy', async () => {
      const { site, sign } = await start()
      const menu = async (sub: string, role: string) => site.see('/menu', await sign({ sub, role }))
      expect(await menu('ann', 'admin')).toBe('MISS {"menuFor":"admin"}')
      expect(await menu('bob', 'clerk')).toBe('MISS {"menuFor":"clerk"}')
      expect(await menu('cy', 'admin')).toBe('HIT {"menuFor":"admin"}')
    })

    test('a missing, forged or expired token gets no stored page', async () => {
      const { site, sign, signWithOtherKey, clock } = await start()
      const token = await sign({ sub: 'ann' })
      await site.get('/inbox', token)
      expect((await site.get('/inbox')).status).toBe(401)
      expect((await site.get('/inbox', await signWithOtherKey({ sub: 'ann' }))).status).toBe(401)
      clock.advance('40s')
      expect((await site.get('/inbox', token)).status).toBe(401)
      expect((await site.get('/inbox', await sign({ sub: 'ann' }))).outcome).toBe('HIT')
    })

    test('users are counted apart, and bad tokens by address', async () => {
      const { site, sign } = await start()
      const left = async (sub: string) => remaining(await site.get('/inbox', await sign({ sub })))
      expect([await left('ann'), await left('ann'), await left('bob')]).toEqual([99, 98, 99])
      expect(remaining(await site.get('/inbox'))).toBe(996)
    })
  })

  describe('tenants', () => {
    const acme = { 'x-api-key': 'key-1' }
    const globex = { 'x-api-key': 'key-2' }

    test('each has its own copy, and purges only that', async () => {
      const site = await serveCode(exampleOf('tenants', host))
      const both = async () => [await site.see('/projects', acme), await site.see('/projects', globex)]
      expect(await both()).toEqual(['MISS {"projectsOf":"acme"}', 'MISS {"projectsOf":"globex"}'])
      expect(await both()).toEqual(['HIT {"projectsOf":"acme"}', 'HIT {"projectsOf":"globex"}'])
      expect((await site.get('/projects', { 'x-api-key': 'unknown' })).status).toBe(401)
      await site.post('/projects/new', acme)
      expect(await both()).toEqual(['MISS {"projectsOf":"acme"}', 'HIT {"projectsOf":"globex"}'])
    })

    test('each has its own limit', async () => {
      freezeClock()
      const site = await serveCode(exampleOf('tenants', host))
      const left = async (tenant: typeof acme) => remaining(await site.get('/projects', tenant))
      expect([await left(acme), await left(acme), await left(globex)]).toEqual([599, 598, 599])
    })

    test('wrong keys are counted, and right ones are not', async () => {
      const site = await serveCode(exampleOf('tenants', host))
      const guess = async () => remaining(await site.get('/projects', { 'x-api-key': 'guess' }))
      expect(await guess()).toBe(999)
      await site.get('/projects', acme)
      expect(await guess()).toBe(998)
    })

    test('host names have separate copies', async () => {
      const site = await serveCode(exampleOf('tenants', host))
      const outcome = async (name: string) => (await site.get('/projects', { ...acme, host: name })).outcome
      expect([await outcome('a.test'), await outcome('b.test'), await outcome('a.test')]).toEqual([
        'MISS',
        'MISS',
        'HIT',
      ])
    })
  })

  describe('GraphQL', () => {
    async function start() {
      const site = await serveCode(exampleOf('graphql', host))
      return async (query: string, { user, variables }: { user?: string; variables?: object } = {}) => {
        const headers: Record<string, string> = user ? { 'x-forwarded-user': user } : {}
        const { outcome, text } = await site.post('/graphql', headers, { query, variables })
        const { data, errors } = JSON.parse(text)
        return `${outcome} ${errors ? errors[0].message : Object.values(data).map(String)}`
      }
    }

    test('queries are cached by their variables, until a mutation', async () => {
      const ask = await start()
      const price = (id: string) => ask('query ($id: ID!) { price(id: $id) }', { variables: { id } })
      expect([await price('flour'), await price('oats'), await price('flour')]).toEqual([
        'MISS 3',
        'MISS 2',
        'HIT 3',
      ])
      const raise = () => ask('mutation { setPrice(id: "flour", price: 4) }', { user: 'ann' })
      expect([await raise(), await raise()]).toEqual(['BYPASS 4', 'BYPASS 4'])
      expect([await price('flour'), await price('flour')]).toEqual(['MISS 4', 'HIT 4'])
    })

    test('each user has a copy, and guests share one', async () => {
      const ask = await start()
      const round = async () => [
        await ask('{ me }', { user: 'ann' }),
        await ask('{ me }'),
        await ask('{ me }', { user: 'bob' }),
      ]
      expect(await round()).toEqual(['MISS ann', 'MISS null', 'MISS bob'])
      expect(await round()).toEqual(['HIT ann', 'HIT null', 'HIT bob'])
    })

    test('a result with errors is not stored', async () => {
      const ask = await start()
      await ask('{ price(id: "rye") }')
      expect(await ask('{ price(id: "rye") }')).toBe('MISS No such product')
    })
  })

  test('HTML is minified once, for every encoding', async () => {
    vi.mocked(minify).mockClear()
    const site = await serveCode(exampleOf('minify-html', host))
    const small = `<ul>${'<li>Stoneground flour</li>'.repeat(20)}</ul>`
    expect(await site.see('/')).toBe(`MISS ${small}`)
    for (const coding of ['identity', 'gzip', 'br']) {
      const hit = () => site.get('/', { 'accept-encoding': coding })
      await expect.poll(async () => (await hit()).headers['content-encoding'] ?? 'identity').toBe(coding)
      expect(await hit()).toMatchObject({
        outcome: 'HIT',
        text: small,
        headers: { 'content-type': 'text/html; charset=utf-8' },
      })
    }
    expect(minify).toHaveBeenCalledTimes(1)
  })

  test('Varnish keeps the public page until it is purged, and never a personal one', async () => {
    freezeClock()
    const port = await freePort()
    const varnish = await startVarnish(port, exampleOf('behind-a-cdn', 'Varnish'))
    onTestFinished(varnish.stop)
    vi.stubEnv('VARNISH_URL', varnish.origin)
    const origin = await serveCode(exampleOf('behind-a-cdn', host), port)

    await varnish.get('/flour')
    const { text, headers } = await varnish.get('/flour')
    expect(text).toBe('{"price":3}')
    // Varnish names two requests on a hit: this one, and the one that it stored.
    expect(headers['x-varnish']).toMatch(/^\d+ \d+$/)
    expect(headers).toMatchObject({ 'x-cache-status': 'MISS', 'x-ratelimit-remaining': '299' })
    expect(headers['cache-control']).toBe('public, max-age=0, s-maxage=3600')

    for (const key of ['ann', 'bob', 'ann']) {
      expect((await varnish.get('/account', { 'x-api-key': key })).text).toBe(`{"accountOf":"${key}"}`)
    }

    await varnish.ask('/raise', { method: 'POST' })
    await expect.poll(async () => (await varnish.get('/flour')).text).toBe('{"price":4}')

    // This test stands where the proxy does, since all its own requests come from one address.
    const left = async (client: string) =>
      remaining(await origin.get('/account', { 'x-forwarded-for': client }))
    expect([await left('192.0.2.1'), await left('192.0.2.1'), await left('192.0.2.2')]).toEqual([
      299, 298, 299,
    ])
  })
})

onEveryHost(({ cached }) => {
  test("a sign-in proxy's users have their own copies", async () => {
    const { perUser } = await importCode(exampleOf('jwt-and-sso', 'Behind a sign-in proxy'))
    const site = await cached(perUser.cache)
    const see = (user: string) => site.see('/a', { 'x-forwarded-user': user })
    expect([await see('ann'), await see('bob'), await see('ann')]).toEqual(['MISS v1', 'MISS v2', 'HIT v1'])
    expect(await site.see('/a')).toBe('MISS v3')
  })
})
