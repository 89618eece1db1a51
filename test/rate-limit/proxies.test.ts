import { describe, expect, test } from 'vitest'
import { type Host, hosts } from '../support/hosts.ts'
import { startSite } from '../support/site.ts'

const ALL = 'Every address is trusted'

async function logsOf(host: Host, trustProxy: any, forwarded: (string | undefined)[], options = {}) {
  const site = await startSite(host, {
    trustProxy,
    options: { rateLimit: { limit: 9, window: '1h', ...options } },
    routes: ({ route }) => route('GET', '/a', undefined, ({ request }) => request.ip),
  })
  for (const field of forwarded) await site.get('/a', field ? { 'x-forwarded-for': field } : {})
  return site.logs
}

describe.each(hosts)('$name', (host) => {
  test.each([
    ['true', true],
    ['a function that always agrees', () => true],
    ['networks that cover everything', ['0.0.0.0/1', '128.0.0.0/1']],
  ])('trust in %s is reported once, with the fix', async (_name, trust) => {
    const logs = await logsOf(host, trust, [undefined, '192.0.2.1', '192.0.2.1, 192.0.2.2'])
    expect(logs).toEqual([expect.stringMatching(`${ALL}.*the addresses of your proxies`)])
  })

  test('it matters to a list in skip, and not to a key that never uses the address', async () => {
    const key = () => 'someone'
    expect(await logsOf(host, true, ['192.0.2.1'], { key })).toEqual([])
    expect(await logsOf(host, true, ['192.0.2.1'], { key, skip: ['10.0.0.0/8'] })).toEqual([
      expect.stringContaining(ALL),
    ])
  })

  test('it matters to a key that is made from the address', async () => {
    const logs = await logsOf(host, true, ['192.0.2.1', '192.0.2.2'], {
      key: (request: any) => `ip:${request.ip}`,
    })
    expect(logs).toEqual([expect.stringContaining(ALL)])
  })

  test.each([
    ['loopback', 'loopback'],
    ['one hop', (_: string, hop: number) => hop < 1],
  ])('trust in %s is not reported, whatever clients send', async (_name, trust) => {
    expect(await logsOf(host, trust, [undefined, '192.0.2.1', '127.0.0.1', '10.0.0.1, 192.0.2.1'])).toEqual(
      [],
    )
  })

  test('more hops than a request came through are reported', async () => {
    const trust = host.framework === 'express' ? 2 : (_: string, hop: number) => hop < 2
    expect(await logsOf(host, trust, [undefined, '192.0.2.1, 10.0.0.1'])).toEqual([])
    expect(await logsOf(host, trust, ['192.0.2.1'])).toEqual([expect.stringContaining('than the 1 that')])
  })

  test('a proxy that is left out of the trusted addresses is reported', async () => {
    expect(await logsOf(host, '10.0.0.0/8', ['192.0.2.1', '192.0.2.2'])).toEqual([
      expect.stringContaining('an address that is not trusted'),
    ])
  })
})
