import { expect } from 'vitest'
import { secret, visitorOf } from '../session/visitor.ts'
import { until } from '../support/control.ts'
import type { Instance } from './fleet.ts'

export const allPlugins = { session: { secret }, rateLimit: { limit: 1e9, window: '1h' } }

/** Keeps cached, limited and session routes busy on every living instance, and notes each wrong answer. */
export function startTraffic(fleet: Instance[]) {
  const wrong: string[] = []
  let isRunning = true
  let rounds = 0
  async function lane(instance: Instance) {
    const visitor = visitorOf(instance)
    while (isRunning && !instance.child.killed) {
      const id = `${rounds++ % 50}`
      try {
        const [page, session] = await Promise.all([
          instance.page(`/items/${id}/page`),
          visitor.get(`/session/set/f${id}`),
        ])
        if (page.status !== 200 || page.text.split(' ')[0] !== id)
          wrong.push(`page ${id}: ${page.status} ${page.text}`)
        if (session.status !== 200 && session.status !== 503)
          wrong.push(`session: ${session.status} ${session.text}`)
      } catch (error) {
        if (!instance.child.killed) wrong.push(String(error))
      }
    }
  }
  const lanes = fleet.flatMap((instance) => [lane(instance), lane(instance)])
  return {
    /** Lets this many more rounds go through. */
    goOn(count = 150) {
      const goal = rounds + count
      return until(() => rounds >= goal)
    },
    async stop() {
      isRunning = false
      await Promise.all(lanes)
      return wrong
    },
  }
}

let checks = 0

/** Waits until the living instances share one cache, one limit and one session store again. */
export async function expectRecovery(fleet: Instance[]) {
  const living = fleet.filter((instance) => !instance.child.killed)
  async function look() {
    const path = `/items/check-${checks++}/page`
    const visitor = visitorOf(living[0])
    await Promise.all([living[0].page(path), visitor.get('/session/set/seen')])
    const seen = []
    for (const instance of living)
      seen.push([await instance.page(path), await visitor.copy(instance).get('/session')])
    const left = seen.map(([page]) => Number(page.headers['x-ratelimit-remaining']))
    return seen.map(([page, session], index) => ({
      page: page.outcome,
      session: session.text,
      countedSinceFirst: left[0] - left[index],
    }))
  }
  await expect
    .poll(look, { interval: 100 })
    .toEqual(
      living.map((_, index) => ({ page: 'HIT', session: '{"seen":true}', countedSinceFirst: 2 * index })),
    )
  await expect.poll(() => living[0].call('purge', { all: true })).toBeUndefined()
  for (const instance of living) {
    expect(instance.output()).not.toMatch(/unhandled/i)
    expect(instance.child.exitCode).toBeNull()
  }
}
