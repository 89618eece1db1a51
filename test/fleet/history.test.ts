import { expect, test } from 'vitest'
import { runHistory } from './history.ts'

// `npm run soak` is the long form.
const plan = {
  fleet: 'current',
  seed: 7,
  least: { reads: 4000, hits: 2000, purges: 150 },
  rounds: 2,
} as const

test('no read is stale after a purge, whatever the faults', async () => {
  const { stale, wrong, reads, hits, purges, faults } = await runHistory(plan)
  expect({ stale, wrong }).toEqual({ stale: [], wrong: [] })
  expect(reads).toBeGreaterThanOrEqual(plan.least.reads)
  expect(hits).toBeGreaterThanOrEqual(plan.least.hits)
  expect(purges).toBeGreaterThanOrEqual(plan.least.purges)
  expect(faults).toEqual({
    'instance paused': 2,
    'link cut': 2,
    'link silent': 2,
    'pub/sub silent': 2,
    'pub/sub closed': 2,
    'ledger key lost': 2,
    'keys evicted': 2,
  })
})

test('without the fence on fills that are under way, the same test finds stale reads', async () => {
  const { stale } = await runHistory({ ...plan, broken: { current: { withoutFence: true } } })
  expect(stale).not.toEqual([])
})
