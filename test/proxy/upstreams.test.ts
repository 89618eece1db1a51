import type { ServerResponse } from 'node:http'
import { PassThrough } from 'node:stream'
import { text } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import { upstreamOption } from '../../packages/proxy/src/config/upstreams.ts'
import { BALANCERS } from '../../packages/proxy/src/upstreams/balancers.ts'
import { controlMonotonicClock } from '../support/control.ts'
import { until } from '../support/waiting.ts'
import { bodyOf, type Handler, origin, outbound, upstreamOf } from './origins.ts'

const hangUp: Handler = (request) => request.resume().on('end', () => request.socket.destroy())
const echo: Handler = async (request, response) => response.end(await text(request))
const says =
  (body: string): Handler =>
  (_, response) =>
    response.end(body)

async function stopped(name: string) {
  const server = await origin(name)
  await server.stop()
  return server
}

describe('balancers', () => {
  const candidates = (weights: Record<string, number>) =>
    Object.entries(weights).map(([identity, weight]) => ({
      identity,
      weight,
      effectiveWeight: weight,
      currentWeight: 0,
      active: 0,
    }))
  const count = (names: string, name: string) => names.split(name).length - 1

  test.each([
    [{ a: 5, b: 1, c: 1 }, 'aabacaa'],
    [{ a: 3, b: 1 }, 'aaba'],
  ])('round robin spreads %o as %s', (weights, cycle) => {
    const servers = candidates(weights)
    const chosen = [...cycle.repeat(10)].map(() => BALANCERS['round-robin'](servers, outbound()).identity)
    expect(chosen.join('')).toBe(cycle.repeat(10))
  })

  test('least connections loads servers in proportion to their weights', () => {
    const servers = candidates({ a: 3, b: 1 })
    for (let sent = 0; sent < 40; sent++) BALANCERS['least-connections'](servers, outbound()).active++
    expect(servers.map(({ active }) => active)).toEqual([30, 10])
  })

  test('least connections counts a request until its body has ended', async () => {
    const [a, b] = [await origin((_, response) => response.write('a')), await origin('b')]
    const { send, readMany } = upstreamOf([a.url, b.url], { balance: 'least-connections' })
    await send()
    expect(await readMany(3)).toBe('bbb')
  })

  test.each(['ip-hash', 'url-hash'] as const)(
    '%s follows weights, and moves only the keys of a server that goes',
    (balance) => {
      const { client } = outbound()
      const place = (weights: Record<string, number>) =>
        Array.from({ length: 2000 }, (_, key) => {
          const request =
            balance === 'url-hash'
              ? { target: `/${key}`, client }
              : { target: '/', client: { ...client, ip: `10.0.${key >> 8}.${key & 255}` } }
          return BALANCERS[balance](candidates(weights), request).identity
        }).join('')
      const [before, after] = [place({ a: 2, b: 1, c: 1 }), place({ b: 1, a: 2 })]
      expect(count(before, 'a') / 2000).toBeCloseTo(0.5, 1)
      expect(count(before, 'b') / 2000).toBeCloseTo(0.25, 1)
      expect([...before].filter((name, key) => name !== 'c' && name !== after[key])).toEqual([])
      // Every process, and every release, has to place these keys alike.
      expect(before.slice(0, 16)).toBe(
        { 'ip-hash': 'aabbcabcaaaabaca', 'url-hash': 'caaaaaaaaaabaaba' }[balance],
      )
    },
  )
})

describe('failures', () => {
  test('a server rests after maxFails, gets one trial after each rest, and is logged once each way', async () => {
    const skip = controlMonotonicClock()
    const [a, b] = [await origin(hangUp), await origin('b')]
    const { read, readMany, states, log } = upstreamOf([
      { url: a.url, maxFails: 2, failTimeout: '1h' },
      { url: b.url, backup: true },
    ])
    await read()
    skip(3_600_000)
    await read()
    expect(states()).toEqual(['up', 'up'])
    expect([await readMany(4), a.seen.length, states()]).toEqual(['bbbb', 3, ['resting', 'up']])

    skip(3_600_000)
    expect(states()).toEqual(['failing', 'up'])
    expect([await readMany(3), a.seen.length]).toEqual(['bbb', 4])

    skip(3_600_000)
    const leaving = new AbortController()
    a.handle = () => leaving.abort(new Error('left'))
    await expect(read({ signal: leaving.signal })).rejects.toThrow('left')
    expect(states()).toEqual(['failing', 'up'])

    const held: ServerResponse[] = []
    a.handle = (_, response) => held.push(response)
    const trial = read()
    await until(() => held.length)
    expect(await readMany(2)).toBe('bb')
    a.handle = says('a')
    held[0]?.end('a')
    expect((await trial) + (await readMany(2))).toBe('aaa')
    expect(log).toEqual([
      `Server ${a.url} of upstream app is down: other side closed. It rests for 3600 s at a time.`,
      `Server ${a.url} of upstream app is back.`,
    ])
  })

  test('a server never rests if it is alone or has maxFails 0, and one that is marked down gets nothing', async () => {
    const [a, b] = [await origin(hangUp), await origin('b')]
    for (const servers of [
      [a.url],
      [
        { url: a.url, maxFails: 0 },
        { url: b.url, down: true },
      ],
    ]) {
      const { read, states } = upstreamOf(servers)
      a.handle = hangUp
      await expect(read()).rejects.toThrow('other side closed')
      expect(states()[0]).toBe('failing')
      a.handle = says('a')
      expect([await read(), states()[0]]).toEqual(['a', 'up'])
    }
    expect(b.seen).toEqual([])
  })

  test('when all rest, those that failed quickly are tried', async () => {
    const [a, b] = [await origin(hangUp), await stopped('b')]
    const { read } = upstreamOf([a, b].map(({ url }) => ({ url, failTimeout: '1h' })))
    for (let sent = 0; sent < 2; sent++) await expect(read()).rejects.toThrow()
    expect(a.seen).toHaveLength(2)
    await b.start()
    expect(await read()).toBe('b')
  })

  test('an error status, a client that leaves and a dropped upload rest no server', async () => {
    const [a, b] = [await origin((_, response) => response.writeHead(503).end('a')), await origin('b')]
    const { read, states, upstream } = upstreamOf([a.url, { url: b.url, backup: true }])
    expect(await read()).toBe('a')

    const leaving = new AbortController()
    a.handle = () => leaving.abort(new Error('left'))
    await expect(read({ signal: leaving.signal })).rejects.toThrow('left')

    await until(() => a.sockets[0]?.destroyed)
    const upload = new PassThrough()
    upload.write('a')
    a.handle = (request) => request.socket.destroy()
    await expect(read({ method: 'POST', body: bodyOf(upload) })).rejects.toMatchObject({
      mayHaveArrived: true,
    })
    expect([states(), b.seen]).toEqual([['up', 'up'], []])
    expect(upstream.report()[0]).toMatchObject({ active: 0, requests: 3, failures: 1 })
  })

  test('a reload keeps what is known of the servers that stay, and lets answers finish', async () => {
    const held: ServerResponse[] = []
    const [a, b] = [await stopped('a'), await origin((_, response) => held.push(response))]
    const old = upstreamOf([{ url: a.url, failTimeout: '1h' }, b.url])
    const body = old.read()
    await until(() => held.length)
    const next = upstreamOf([b.url, { url: `${a.url}/`, failTimeout: '1h' }], {}, old.upstream)
    const closed = old.upstream.close()
    expect(next.upstream.report()).toMatchObject([{ active: 1 }, { state: 'resting', failures: 1 }])
    held[0]?.end('b')
    expect(await body).toBe('b')
    await closed
    await until(() => b.sockets[0]?.destroyed)
    expect(next.upstream.report()[0]?.active).toBe(0)
  })
})

describe('retries', () => {
  test('a POST that could not connect goes to the next server', async () => {
    const { read } = upstreamOf([(await stopped('a')).url, (await origin(echo)).url])
    const order = 'x'.repeat(200_000)
    expect(await read({ method: 'POST', body: bodyOf(order) })).toBe(order)
  })

  test.each([
    ['POST', 0, 'failed'],
    ['POST', 5, 'failed'],
    ['PATCH', 5, 'failed'],
    ['DELETE', 0, 'repeated'],
    ['PUT', 65_536, 'repeated'],
    ['PUT', 65_537, 'failed'],
  ])('a %s of %i bytes that may have arrived is %s', async (method, size, result) => {
    const [a, b] = [await origin(hangUp), await origin(echo)]
    const sent = 'x'.repeat(size)
    const outcome = await upstreamOf([a.url, b.url])
      .read({ method, body: size ? bodyOf(sent) : undefined })
      .catch((error) => error)
    if (result === 'repeated') expect(outcome).toBe(sent)
    else expect(outcome).toMatchObject({ mayHaveArrived: true, isTimeout: false })
    expect([a.seen.length, b.seen.length]).toEqual([1, result === 'repeated' ? 1 : 0])
  })

  test('no server is troubled before a slow client has begun its body', async () => {
    const [a, upload] = [await origin(echo), new PassThrough()]
    const { read, upstream } = upstreamOf([a.url])
    const slow = read({ method: 'POST', body: bodyOf(upload) })
    await read()
    expect(upstream.report()[0]?.requests).toBe(1)
    upload.end('late')
    expect(await slow).toBe('late')
  })

  test('a PUT that is still arriving goes on at the next server', async () => {
    const upload = new PassThrough()
    const a = await origin((request) => request.socket.destroy())
    const b = await origin((request, response) => upload.end(' and the rest') && echo(request, response))
    upload.write('the start')
    const { read } = upstreamOf([a.url, b.url])
    expect(await read({ method: 'PUT', body: bodyOf(upload) })).toBe('the start and the rest')
  })

  test('a kept connection that closes as it is used costs no GET, no rest and no second POST', async () => {
    const skip = controlMonotonicClock()
    const used = new WeakSet()
    const a = await origin(({ socket }, response) =>
      used.has(socket) ? socket.destroy() : used.add(socket) && response.end('a'),
    )
    const { read, readMany, upstream, log } = upstreamOf([a.url])
    expect(await readMany(3)).toBe('aaa')
    expect(upstream.report()[0]).toMatchObject({ state: 'up', failures: 0 })
    skip(500)
    expect(await read({ method: 'POST' })).toBe('a')
    skip(-60_000)
    await expect(read({ method: 'POST' })).rejects.toMatchObject({ mayHaveArrived: true })
    expect([a.seen.filter((line) => line === 'POST /').length, log]).toEqual([2, []])
  })

  test.each([
    ['its headers', 'Content-Length: 9\r\n\r\n'],
    ['part of its body', 'Content-Length: 9\r\n\r\nhalf'],
    ['the headers of a chunked body', 'Transfer-Encoding: chunked\r\n\r\n'],
    ['a chunk', 'Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n'],
  ])('a server that dies after %s costs no GET, and a POST is not repeated', async (_, rest) => {
    const a = await origin(({ socket }) => socket.end(`HTTP/1.1 200 OK\r\n${rest}`))
    const b = await origin('b')
    const { read } = upstreamOf([a.url, { url: b.url, backup: true }])
    expect(await read()).toBe('b')
    await expect(read({ method: 'POST' })).rejects.toThrow('it broke off its answer')
    expect(b.seen).toEqual(['GET /'])
  })

  test.each([
    ['the same page', 'one two', {}, 'one two'],
    ['other bytes', 'uno two', {}, 'broken'],
    ['fewer bytes', 'on', {}, 'broken'],
    ['other headers', 'one two', { 'set-cookie': 'a=1' }, 'broken'],
  ])('when a body is on its way and the next server gives %s', async (_, page, headers, result) => {
    const a = await origin((_, response) => response.write('one'))
    const b = await origin((_, response) => response.writeHead(200, headers).end(page))
    const { body } = await upstreamOf([a.url, b.url]).send()
    await a.stop()
    expect(await text(body).catch(() => 'broken')).toBe(result)
  })
})

test.each([
  [{}, 'servers', 'at least one server'],
  [{ servers: [] }, 'servers', 'at least one server'],
  [{ servers: ['localhost:8000'] }, 'servers[0]', "such as 'http://127.0.0.1:8000'"],
  [{ servers: ['http://a/app'] }, 'servers[0]', 'without a path'],
  [{ servers: ['http://me:hush@a'] }, 'servers[0]', 'without a user name'],
  [{ servers: [`unix:/${'a'.repeat(110)}`] }, 'servers[0]', 'bytes at most'],
  [{ servers: [{ weight: 2 }] }, 'servers[0].url', 'unset'],
  [{ servers: [{ url: 'http://a', weight: 0 }] }, 'servers[0].weight', 'from 1 to 1000'],
  [{ servers: [{ url: 'http://a', backup: true }] }, 'servers', 'must not be a backup'],
  [{ servers: ['http://a', 'http://A:80/'] }, 'servers[1]', 'listed twice'],
  [{ servers: ['http://a', 'fastcgi://b'] }, 'servers', 'cannot share'],
  [{ servers: ['fastcgi://a'] }, 'root', 'FastCGI servers need'],
  [{ servers: ['http://a'], root: '.' }, 'root', 'only FastCGI'],
  [{ servers: ['http://a'], tls: {} }, 'tls', 'only https://'],
  [{ servers: ['https://a'], tls: { ca: 'package.json' } }, 'tls.ca', 'PEM file with certificates'],
  [{ servers: ['https://a'], tls: { serverName: '10.0.0.1' } }, 'tls.serverName', 'a host name'],
])('refuses the upstream %j', (given, path, words) => {
  expect(() => upstreamOption.parse(given, 'app')).toThrow(
    expect.objectContaining({ path: `app.${path}`, message: expect.stringContaining(words) }),
  )
})
