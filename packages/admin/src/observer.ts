import { type Backlog, channels, type Events, SENDER, sumByName } from '@millpond/core'
import type { Registry } from 'prom-client'
import { createMetrics, type Metrics } from './metrics.ts'
import type { MetricsRegistry } from './options.ts'
import { RouteLabels } from './route-labels.ts'
import type { Row, Tally } from './tally.ts'
import type { Target } from './target.ts'
import type { UpstreamServer } from './upstreams.ts'
import { registryOf, serversOf, type WorkerReport, type WorkerReports } from './workers.ts'

const SERVED = ['HIT', 'STALE', 'UPDATING']
/** How much of the average latency each new call makes up. */
const LATENCY_WEIGHT = 0.1

function sumBy(rows: Row[], column: number): Record<string, number> {
  const sums = new Map<string, number>()
  for (const [labels, count] of rows)
    if (labels[column]) sums.set(labels[column], (sums.get(labels[column]) ?? 0) + count)
  return Object.fromEntries([...sums].sort(([, a], [, b]) => b - a))
}

/** Unlike `cache.stats()`, this counts bypasses too: they are the usual reason for a low ratio. */
function summaryOf(rows: Row[]): { requests: number; servedRatio: number; outcomes: Record<string, number> } {
  const outcomes = sumBy(rows, 2)
  const requests = rows.reduce((sum, [, count]) => sum + count, 0)
  return {
    requests,
    servedRatio: requests && SERVED.reduce((sum, name) => sum + (outcomes[name] ?? 0), 0) / requests,
    outcomes,
  }
}

/** Listens to this app's events, for the statistics and the metrics. */
export class Observer {
  readonly #tally: Tally
  readonly #target: () => Target
  readonly #unsubscribe: (() => void)[] = []
  readonly #routes = new RouteLabels()
  readonly #latencies = new Map<string, number>()
  /** The event channels serve the whole process. These are the senders known to belong to this app. */
  readonly #ours = new WeakSet<object>()
  readonly ready: Promise<Metrics>
  metrics: Metrics | undefined
  /** Set only in a proxy. */
  upstreams: (() => readonly UpstreamServer[]) | undefined
  /** Set only in a proxy. */
  socketHits: (() => number) | undefined
  /** Set only in a proxy's worker. */
  workers: (() => Promise<WorkerReports>) | undefined

  constructor(tally: Tally, target: () => Target, registry: MetricsRegistry | undefined) {
    this.#tally = tally
    this.#target = target
    this.ready = createMetrics(tally, target, () => this.#backlogs(), this, registry).then((metrics) => {
      this.metrics = metrics
      return metrics
    })
    const label = (route: string): string => this.#routes.labelOf(route)
    this.#on('cache', ({ route, outcome, reason = '' }) => tally.add('cache', label(route), outcome, reason))
    this.#on('fill', ({ route, durationMs }) =>
      this.metrics?.fills.observe({ route: label(route) }, durationMs / 1000),
    )
    this.#on('rateLimit', ({ route, name, decision }) => tally.add('rateLimit', label(route), name, decision))
    this.#on('session', ({ operation }) => tally.add('session', operation))
    this.#on('redis', ({ address, durationMs }) => {
      const average = this.#latencies.get(address) ?? durationMs
      this.#latencies.set(address, average + (durationMs - average) * LATENCY_WEIGHT)
      this.metrics?.calls.observe(durationMs / 1000)
    })
  }

  async report(): Promise<WorkerReport> {
    const { registry } = await this.ready
    return { metrics: await registry.getMetricsAsJSON(), upstreams: this.upstreams?.() ?? [] }
  }

  async registry(): Promise<Registry> {
    return this.workers ? registryOf(await this.workers()) : (await this.ready).registry
  }

  async stats(): Promise<object> {
    const { cache, adapters } = this.#target()
    const [{ instances, rows }, reports] = await Promise.all([this.#tally.fleet(), this.workers?.()])
    const ofKind = (kind: string): Row[] => rows.filter(([[first]]) => first === kind)
    const cached = ofKind('cache')
    const routes = Object.keys(sumBy(cached, 1)).map((route) => {
      const own = cached.filter(([labels]) => labels[1] === route)
      return {
        route,
        ...summaryOf(own),
        reasons: sumBy(
          own.filter(([labels]) => !SERVED.includes(labels[2] ?? '')),
          3,
        ),
      }
    })
    const limits = ofKind('rateLimit').map(([[, route, name, decision], count]) => ({
      route,
      name,
      decision,
      count,
    }))
    return {
      ...cache.stats(),
      fleet: { instances, ...summaryOf(cached), routes, limits, sessions: sumBy(ofKind('session'), 1) },
      backlogs: this.#backlogs(),
      redis: [...new Set(adapters)].map(({ address, isUp }) => ({
        address,
        isUp,
        latencyMs: isUp ? (this.#latencies.get(address) ?? null) : null,
      })),
      ...(this.upstreams && { upstreams: reports?.length ? serversOf(reports) : this.upstreams() }),
      ...(this.socketHits && { socketHits: this.socketHits() }),
    }
  }

  async close(): Promise<void> {
    for (const unsubscribe of this.#unsubscribe) unsubscribe()
    this.metrics?.close()
    await this.#tally.close()
  }

  #backlogs(): Backlog[] {
    return sumByName([...this.#target().backlogs(), this.#routes.backlog])
  }

  #on<Name extends keyof Events>(name: Name, onEvent: (event: Events[Name]) => void): void {
    const listener = (event: unknown): void => {
      // Another copy of Millpond in this process shares the channels, but has a `SENDER` of its own.
      const sender = (event as Record<symbol, object>)[SENDER]
      if (sender && this.#isOurs(sender)) onEvent(event as Events[Name])
    }
    channels[name].subscribe(listener)
    this.#unsubscribe.push(() => channels[name].unsubscribe(listener))
  }

  #isOurs(sender: object): boolean {
    if (this.#ours.has(sender)) return true
    const { responseCache, limits, sessionManager, adapters } = this.#target()
    const isOurs = (
      [responseCache?.reporter, limits?.counters, sessionManager, ...adapters] as unknown[]
    ).includes(sender)
    if (isOurs) this.#ours.add(sender)
    return isOurs
  }
}
