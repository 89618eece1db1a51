// What each algorithm means, worked out afresh from the whole history of admitted requests.

export interface Admitted {
  at: number
  cost: number
}

export interface Rule {
  algorithm: string
  limit: number
  window: number
  capacity: number
}

const total = (requests: Admitted[]) => requests.reduce((sum, { cost }) => sum + cost, 0)
const between = (history: Admitted[], from: number, to: number) =>
  total(history.filter(({ at }) => at >= from && at < to))

function fixedWindow(history: Admitted[], { limit, window }: Rule, now: number) {
  const start = history.reduce(
    (opened, { at }) => (at >= opened + window ? at : opened),
    Number.NEGATIVE_INFINITY,
  )
  return limit - (now < start + window ? between(history, start, now + 1) : 0)
}

function slidingWindow(history: Admitted[], { limit, window }: Rule, now: number) {
  // Windows follow one another from the first request, and start anew once a whole one has passed empty.
  const startAt = (origin: number, time: number) => time - ((time - origin) % window)
  let origin = 0
  for (const [index, { at }] of history.entries()) {
    if (index === 0 || history[index - 1].at < startAt(origin, at) - window) origin = at
  }
  const start = startAt(origin, now)
  return (
    limit -
    between(history, start, now + 1) -
    Math.ceil((between(history, start - window, start) * (start + window - now)) / window)
  )
}

/** The fullest that any stretch of time up to now leaves the bucket. */
function bucket(history: Admitted[], { limit, window, capacity }: Rule, now: number) {
  const levels = history.map(({ at }, index) => total(history.slice(index)) * window - (now - at) * limit)
  return capacity - Math.ceil(Math.max(0, ...levels) / window)
}

const slidingLog = (history: Admitted[], { limit, window }: Rule, now: number) =>
  limit - between(history, now - window + 1, now + 1)

const ROOM: Record<string, typeof bucket> = {
  'fixed-window': fixedWindow,
  'sliding-window': slidingWindow,
  'sliding-log': slidingLog,
  concurrency: slidingLog,
  'token-bucket': bucket,
  'leaky-bucket': bucket,
}

export const roomAt = (history: Admitted[], rule: Rule, now: number) =>
  ROOM[rule.algorithm](history, rule, now)
