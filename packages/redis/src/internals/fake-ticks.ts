// Jest's fake timers replace `process.nextTick`, which ioredis calls to open its socket and to announce each change of
// status. A client would then never connect. So while those two methods of our own clients run, they get a `nextTick`
// that works. `setStatus` is private: without it, a client cannot connect under such timers.

import type { Cluster, Redis } from 'ioredis'

/** Jest and Sinon both mark a fake timer with its clock. */
const areTicksFake = (): boolean => 'clock' in process.nextTick

const soon = (callback: (...args: unknown[]) => void, ...args: unknown[]): void =>
  void Promise.resolve().then(() => callback(...args))

function withRealTicks<T>(work: () => T): T {
  if (!areTicksFake()) return work()
  const fake = process.nextTick
  process.nextTick = soon
  try {
    return work()
  } finally {
    process.nextTick = fake
  }
}

/** Makes a client that connects even while `process.nextTick` is fake. */
export function despiteFakeTicks(create: () => Redis): Redis {
  const client = withRealTicks(create)
  const methods = client as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>
  for (const name of ['connect', 'setStatus']) {
    const method = methods[name]
    if (method) methods[name] = (...args) => withRealTicks(() => method.apply(client, args))
  }
  return client
}

/** The app's own client, and those that ioredis makes for a Cluster or to ask a sentinel, are out of our reach. */
export function warningOfFakeTicks(client: Redis | Cluster, isOwned: boolean): string | undefined {
  if (!areTicksFake() || client.status === 'ready') return undefined
  if (isOwned && !client.isCluster && !(client as Redis).options.sentinels) return undefined
  return "cannot be reached while process.nextTick is fake, because ioredis needs it to connect. Use jest.useFakeTimers({ doNotFake: ['nextTick'] })."
}
