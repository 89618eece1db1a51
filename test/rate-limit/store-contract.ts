import { randomUUID } from 'node:crypto'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ALGORITHMS } from '../../packages/rate-limit/src/algorithms/index.ts'
import type { LimitStore } from '../../packages/rate-limit/src/stores/store.ts'
import { seeded } from '../support/properties.ts'
import { type Admitted, roomAt } from './model.ts'

export interface Timed {
  store: LimitStore
  setTime(time: number): unknown
}

/** Ahead of Redis's own clock, so that no key expires under a test. */
const START = Date.now() + 86_400_000
const MINUTE = 60_000

export const chargeOf = (changes: object = {}): any => ({
  ...{ algorithm: 'fixed-window', counter: 'c', client: 'k', limit: 2, capacity: 2, window: MINUTE, cost: 1 },
  ...{ id: randomUUID(), ban: undefined, ...changes },
})

/** `open` gives an empty store, on a clock that the test sets. */
export function limitStoreContract(open: () => Promise<Timed>) {
  async function start(terms: object = {}) {
    const { store, setTime } = await open()
    const at = (offset: number) => setTime(START + offset)
    await at(0)
    const decide = async (changes = {}, mode: any = 'consume') => {
      const charge = chargeOf({ ...terms, ...changes })
      const [decision] = await store.decide([charge], mode)
      return { ...decision, refund: () => store.refund(charge, decision) }
    }
    return { store, at, decide, left: async () => (await decide({}, 'peek')).remaining }
  }

  describe.each(Object.keys(ALGORITHMS))('%s', (algorithm) => {
    test('agrees with the model, and its waits are exact', async () => {
      const step = fc.record({
        cost: fc.integer({ min: 1, max: 4 }),
        pause: fc.oneof(fc.constant(0), fc.nat(20_000), fc.constantFrom(MINUTE - 1, MINUTE, 2 * MINUTE)),
      })
      const numbers = fc.record({ limit: fc.integer({ min: 4, max: 9 }), extra: fc.nat(5) })
      const property = fc.asyncProperty(
        numbers,
        fc.array(step, { minLength: 30, maxLength: 40 }),
        async ({ limit, extra }, steps) => {
          const rule = {
            algorithm,
            limit,
            window: MINUTE,
            capacity: limit + (algorithm.endsWith('bucket') ? extra : 0),
          }
          const { at, decide } = await start(rule)
          const history: Admitted[] = []
          let now = 0
          for (const { cost, pause } of steps) {
            now += pause
            await at(now)
            const fits = roomAt(history, rule, now) >= cost
            if (fits) history.push({ at: now, cost })
            const { retryAfter, remaining } = await decide({ cost })
            expect(remaining).toBe(Math.max(0, roomAt(history, rule, now)))
            if (fits) expect(retryAfter).toBe(0)
            else {
              expect(roomAt(history, rule, now + retryAfter - 1)).toBeLessThan(cost)
              expect(roomAt(history, rule, now + retryAfter)).toBeGreaterThanOrEqual(cost)
            }
          }
        },
      )
      await fc.assert(property, { ...seeded, numRuns: 15 })
    })

    test('decides requests that come together as it does those that come one by one', async () => {
      const ban = { after: 5, within: MINUTE, duration: 2 * MINUTE }
      const run = fc.record({
        client: fc.constantFrom('a', 'b'),
        cost: fc.nat(3),
        second: fc.constantFrom(undefined, { counter: 'second' }, { counter: 'banning', ban }),
        count: fc.integer({ min: 1, max: 5 }),
      })
      const burst = fc.record({
        runs: fc.array(run, { minLength: 1, maxLength: 3 }),
        pause: fc.constantFrom(0, 20_000, MINUTE),
        undo: fc.constantFrom('nothing', 'refund', 'reset'),
      })
      const property = fc.asyncProperty(fc.array(burst, { minLength: 4, maxLength: 6 }), async (bursts) => {
        async function decisionsIf(areTogether: boolean) {
          const { store, at, decide } = await start()
          // Requests share calls only after a refusal.
          await decide({ limit: 0, capacity: 0 })
          const seen = []
          let now = 0
          for (const { runs, pause, undo } of bursts) {
            now += pause
            await at(now)
            const requests = runs.flatMap(({ second, count, ...terms }) =>
              Array.from({ length: count }, () => [
                chargeOf({ algorithm, limit: 5, capacity: 5, ...terms }),
                ...(second ? [chargeOf({ algorithm, limit: 3, capacity: 3, ...terms, ...second })] : []),
              ]),
            )
            const asked = []
            for (const charges of requests) {
              const answer = store.decide(charges, 'consume')
              asked.push(areTogether ? answer : await answer)
            }
            const answers = await Promise.all(asked)
            seen.push(answers)
            const last = answers.findLastIndex(([{ receipt }]) => receipt !== 0)
            if (undo === 'refund' && last >= 0) await store.refund(requests[last][0], answers[last][0])
            if (undo === 'reset') await store.reset(requests[0].at(-1))
          }
          return seen
        }
        expect(await decisionsIf(true)).toEqual(await decisionsIf(false))
      })
      await fc.assert(property, { ...seeded, numRuns: 3 })
    })

    test('takes nothing for a cost that does not fit, or never could', async () => {
      const { decide, left } = await start({ algorithm })
      await decide()
      expect((await decide({ cost: 2 })).retryAfter).toBeGreaterThan(0)
      expect([(await decide({ cost: 3 })).retryAfter, await left()]).toEqual([MINUTE, 1])
    })

    test.each(['k', 'other'])(
      'takes nothing when another limit refuses, for the client %s',
      async (client) => {
        const { store, left } = await start({ algorithm })
        const decisions = await store.decide(
          [chargeOf({ algorithm }), chargeOf({ counter: 'full', client, limit: 0, capacity: 0 })],
          'consume',
        )
        expect([decisions[0].remaining, decisions[1].retryAfter, await left()]).toEqual([2, MINUTE, 2])
      },
    )

    test('refunds in time, and never into a newer window', async () => {
      const { at, decide, left } = await start({ algorithm })
      const [prompt, late] = [await decide(), await decide()]
      await prompt.refund()
      expect(await left()).toBe(1)
      await at(2 * MINUTE)
      await decide()
      await late.refund()
      expect(await left()).toBe(1)
    })
  })

  test('bans after repeated refusals, until the ban ends or is reset', async () => {
    const terms = { limit: 1, capacity: 1, ban: { after: 2, within: MINUTE, duration: 10 * MINUTE } }
    const { store, at, decide } = await start(terms)
    const waits = async (count: number) => {
      const seen = []
      while (seen.length < count) seen.push((await decide()).retryAfter / MINUTE)
      return seen
    }
    expect(await waits(2)).toEqual([0, 1])
    await at(MINUTE)
    expect(await waits(3)).toEqual([0, 1, 10])
    await at(5 * MINUTE)
    expect(await waits(3)).toEqual([6, 6, 6])
    await at(11 * MINUTE)
    expect(await waits(3)).toEqual([0, 1, 10])
    await store.reset(chargeOf(terms))
    expect(await waits(1)).toEqual([0])
  })

  test('a bucket refunds nothing once it has been full again', async () => {
    const { at, decide, left } = await start({ algorithm: 'token-bucket' })
    const [first, second] = [await decide(), await decide()]
    await first.refund()
    await at(MINUTE / 2)
    await decide({ cost: 2 })
    await second.refund()
    expect(await left()).toBe(0)
  })

  test('a leaky bucket spaces requests out', async () => {
    const { decide } = await start({ algorithm: 'leaky-bucket', limit: 60, capacity: 3 })
    expect([await decide(), await decide(), await decide(), await decide()]).toMatchObject([
      { delay: 0 },
      { delay: 1000 },
      { delay: 2000 },
      { retryAfter: 1000 },
    ])
  })
}
