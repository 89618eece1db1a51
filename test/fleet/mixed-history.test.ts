import { expect, test } from 'vitest'
import { runHistory } from './history.ts'

// A rolling deployment under faults: two instances of the first release and two current ones. `npm run soak` is the
// long form.
const least = { reads: 1400, hits: 700, purges: 70 }
const plan = { fleet: 'mixed', withVisitors: true, seed: 7, least, rounds: 1 } as const

test("each release obeys the other's purges, counts, resets and logouts, whatever the faults", async () => {
  const { stale, wrong, checks, faults } = await runHistory(plan)
  expect({ stale, wrong }).toEqual({ stale: [], wrong: [] })
  expect(Object.values(faults)).toEqual(Array(7).fill(1))
  const crossings = ['purge', 'reset', 'logout'].flatMap((what) => [
    `${what}: first to current`,
    `${what}: current to first`,
  ])
  expect(Object.keys(checks)).toEqual(expect.arrayContaining(crossings))
})

test('if the releases use different keys, the same test finds stale reads, excess requests and lost fields', async () => {
  const { stale, wrong } = await runHistory({ ...plan, broken: { first: { prefix: 'apart' } } })
  expect(stale).not.toEqual([])
  expect(wrong).toContainEqual(expect.stringMatching(/^limit /))
  expect(wrong).toContainEqual(expect.stringMatching(/^session /))
})
