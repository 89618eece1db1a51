import { expect, test } from 'vitest'
import { freezeClock } from '../support/control.ts'
import { onEveryHost } from '../support/site.ts'

onEveryHost(({ start }) => {
  test('a date from a clock that is ahead of ours is not sent, as the record could change under it', async () => {
    freezeClock('2030-01-01T00:00:00.100Z')
    const headers = { lastModified: () => Date.now() + 1500 }
    const site = await start({ routes: ({ route }) => route('GET', '/a', { headers }, () => 'page') })
    const answer = await site.get('/a', { 'if-modified-since': 'Tue, 01 Jan 2030 00:00:00 GMT' })
    expect([answer.status, answer.headers['last-modified']]).toEqual([200, undefined])
  })
})
