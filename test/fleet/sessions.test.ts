import { expect, onTestFinished, test } from 'vitest'
import { secret, visitorOf } from '../session/visitor.ts'
import { times } from '../support/control.ts'
import { onRedis, useRedis } from '../support/site.ts'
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
