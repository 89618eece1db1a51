import { createHmac } from 'node:crypto'
import { expect, test } from 'vitest'
import { playground } from '../session/playground.ts'
import { cookiesOf, secret } from '../session/visitor.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'

// What is stored for a session's own cookie, and for an id that has been replaced. The deadlines are in 2100.

const REMEMBERED = {
  v: '1',
  size: '11',
  user: '"ann"',
  '"user"': '"ann"',
  lifetime: '{"maxAge":2304444800000,"expires":4102444800000}',
  domain: '"shop.test"',
  ends: '4102444800000',
  began: '1798000000000',
  used: '1798000000000',
  created: '4099852800000',
  touched: '4102444800000',
  expires: '4102444800000',
}
const REPLACED = { replaced: '1' }

const redis = useRedis()
const id = 'a'.repeat(32)
const cookie = `millpond.sid=${id}.${createHmac('sha256', secret).update(id).digest('base64url')}`

async function holding(hash: object) {
  const options = onRedis(redis)
  const key = `${options.prefix}:session:${id}`
  await redis.call('HSET', key, ...Object.entries(hash).flat())
  await redis.call('PEXPIRE', key, 300_000)
  return (await playground(settingOf(hosts[0], () => options))).visitor()
}

test('a remembered session opens with its lifetime and domain', async () => {
  const { text } = await (await holding(REMEMBERED)).run(({ session }: any) => [session, session.cookie], {
    cookie,
  })
  expect(JSON.parse(text)).toEqual([
    { user: 'ann' },
    expect.objectContaining({
      originalMaxAge: 2304444800000,
      expires: '2100-01-01T00:00:00.000Z',
      domain: 'shop.test',
    }),
  ])
})

test('a replaced id gets no new cookie', async () => {
  const answer = await (await holding(REPLACED)).run(({ session }: any) => session.set('csrf', 1), { cookie })
  expect([answer.status, cookiesOf(answer)]).toEqual([200, []])
})

test('a session opens by the spare cookie', async () => {
  const spare = cookie.replace('millpond.sid=', 'millpond.sid.new=')
  const { text } = await (await holding(REMEMBERED)).run(({ session }: any) => ({ ...session }), {
    cookie: spare,
  })
  expect(JSON.parse(text)).toEqual({ user: 'ann' })
})
