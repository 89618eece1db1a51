import { expect, onTestFinished, test } from 'vitest'
import { playground } from '../session/playground.ts'
import { secret, visitorOf } from '../session/visitor.ts'
import { times } from '../support/control.ts'
import { hosts } from '../support/hosts.ts'
import { onRedis, settingOf, useRedis } from '../support/site.ts'
import { startFleet, stopFleet } from './fleet.ts'

const redis = useRedis()

test('parallel writes and updates over 3 processes lose nothing', async () => {
  const fleet = await startFleet({ ...onRedis(redis), session: { secret } })
  onTestFinished(() => stopFleet(fleet).then(() => {}))
  const visitor = visitorOf(fleet[0])
  await visitor.get('/session/count')
  await times(20, (index) => {
    const tab = visitor.copy(fleet[index % 3])
    return Promise.all([tab.get(`/session/set/f${index}`), tab.get('/session/count')])
  })
  const { count, ...fields } = JSON.parse((await visitor.get('/session')).text)
  expect([count, Object.keys(fields).length]).toEqual([21, 20])
})

test('of two instances that regenerate one session at once, one sends a cookie, and it has the login', async () => {
  const options = onRedis(redis)
  const apps = await times(2, (index) => playground(settingOf(hosts[index * 3], () => options)))
  for (let round = 0; round < 10; round++) {
    const alice = apps[0].visitor()
    await alice.put({ user: 'alice' })
    const tabs = apps.map((app) => app.visitor())
    const rotate = ({ session }: any) => session.regenerate(['user']).then(() => session.set('round', round))
    await Promise.all(tabs.map((tab) => tab.run(rotate, { cookie: alice.header() })))
    const withCookie = tabs.filter(({ jar }) => jar.size > 0)
    expect(await Promise.all(withCookie.map((tab) => tab.data()))).toEqual([{ user: 'alice', round }])
  }
})
