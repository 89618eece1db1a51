import { expect, test } from 'vitest'
import { runHistory } from './history.ts'

const plan = { seed: 7, reads: 15_000, timeLimit: 90_000 }

test('no read is stale after a purge, whatever the faults', async () => {
  const { stale, wrong, reads, hits, purges, faults } = await runHistory(plan)
  expect([stale, wrong]).toEqual([[], []])
  expect([reads >= plan.reads, hits > reads / 3, purges > 50, faults > 2]).toEqual([true, true, true, true])
}, 120_000)

test('without the fence on fills in flight, the same test finds stale reads', async () => {
  expect((await runHistory({ ...plan, withoutFence: true })).stale).not.toEqual([])
}, 120_000)
