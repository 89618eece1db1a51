import type { Backlog } from '@millpond/core'
import type { Histogram, Metric, Registry } from 'prom-client'
import type { MetricsRegistry } from './options.ts'
import type { Tally } from './tally.ts'
import type { Target } from './target.ts'
import { SERVER_STATES, type UpstreamServer } from './upstreams.ts'

export interface Metrics {
  readonly registry: Registry
  readonly fills: Histogram
  readonly calls: Histogram
  close(): void
}

/** What only a proxy has to show. */
interface ProxyFigures {
  readonly upstreams: (() => readonly UpstreamServer[]) | undefined
  readonly socketHits: (() => number) | undefined
}

type Sample = [labels: string[], value: number]

/** prom-client is loaded here, so that an app without the admin plugin never pays for it. */
export async function createMetrics(
  tally: Tally,
  target: () => Target,
  backlogs: () => Backlog[],
  proxy: ProxyFigures,
  appRegistry: MetricsRegistry | undefined,
): Promise<Metrics> {
  const prom = await import('prom-client')
  const registry = new prom.Registry()
  const own = { registers: [registry] }

  /** A metric that is read from elsewhere when it is scraped. */
  function mirror(
    kind: 'Counter' | 'Gauge',
    name: string,
    help: string,
    labelNames: string[],
    samples: () => Sample[],
  ): void {
    const Kind = prom[kind] as typeof prom.Counter
    new Kind({
      ...own,
      name: `millpond_${name}`,
      help,
      labelNames,
      collect() {
        this.reset()
        for (const [labels, value] of samples()) this.labels(...labels).inc(value)
      },
    })
  }
  const counted = (kind: string) => (): Sample[] =>
    tally.own().flatMap(([[first, ...labels], count]): Sample[] => (first === kind ? [[labels, count]] : []))
  const usage = (field: 'bytes' | 'entries' | 'evictions') => (): Sample[] => [
    [[], target().cache.stats()[field]],
  ]
  const backlog = (field: 'size' | 'limit' | 'overflows') => (): Sample[] =>
    backlogs().map((each) => [[each.name], each[field]])

  mirror(
    'Counter',
    'cache_requests_total',
    'Requests to cached routes.',
    ['route', 'outcome', 'reason'],
    counted('cache'),
  )
  mirror('Gauge', 'cache_bytes', "Bytes in this process's cache.", [], usage('bytes'))
  mirror('Gauge', 'cache_entries', "Records in this process's cache.", [], usage('entries'))
  mirror('Counter', 'cache_evictions_total', 'Records that gave way to others.', [], usage('evictions'))
  mirror(
    'Counter',
    'rate_limit_decisions_total',
    'Decisions of rate limits.',
    ['route', 'name', 'decision'],
    counted('rateLimit'),
  )
  mirror('Counter', 'session_operations_total', 'Operations on sessions.', ['operation'], counted('session'))
  mirror('Gauge', 'redis_breaker_open', 'Whether calls to a Redis fail at once.', ['address'], () =>
    [...new Map(target().adapters.map(({ address, isUp }) => [address, Number(!isUp)]))].map(
      ([address, isOpen]) => [[address], isOpen],
    ),
  )
  mirror('Gauge', 'backlog_size', 'What a bounded queue, map or budget holds.', ['name'], backlog('size'))
  mirror('Gauge', 'backlog_limit', 'The most that it may hold.', ['name'], backlog('limit'))
  mirror(
    'Counter',
    'backlog_overflows_total',
    'Times that it was found full.',
    ['name'],
    backlog('overflows'),
  )
  const { upstreams, socketHits } = proxy
  if (socketHits)
    mirror('Counter', 'socket_hits_total', "Hits answered beneath Node's HTTP server.", [], () => [
      [[], socketHits()],
    ])
  if (upstreams) {
    const labels = ['upstream', 'server']
    const ofServers = (field: 'active' | 'requests' | 'failures') => (): Sample[] =>
      upstreams().map((each) => [[each.upstream, each.server], each[field]])
    mirror('Gauge', 'upstream_state', '1 for the state that a server is in.', [...labels, 'state'], () =>
      upstreams().flatMap(({ upstream, server, state }) =>
        SERVER_STATES.map((each): Sample => [[upstream, server, each], Number(each === state)]),
      ),
    )
    mirror(
      'Gauge',
      'upstream_active_requests',
      'Requests under way at a server.',
      labels,
      ofServers('active'),
    )
    mirror('Counter', 'upstream_requests_total', 'Requests tried on a server.', labels, ofServers('requests'))
    mirror('Counter', 'upstream_failures_total', 'Requests that it failed.', labels, ofServers('failures'))
  }
  const fills = new prom.Histogram({
    ...own,
    name: 'millpond_cache_fill_seconds',
    help: 'Time that handlers took on a miss.',
    labelNames: ['route'],
  })
  const buckets = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1]
  const calls = new prom.Histogram({
    ...own,
    name: 'millpond_redis_call_seconds',
    help: 'Round trips to Redis.',
    buckets,
  })

  const all = registry.getMetricsAsArray() as unknown as (Metric & { name: string })[]
  // An OpenMetrics registry renames the counters that it is given, so the app's registry gets copies of them.
  for (const metric of all) {
    const get = async (): Promise<object> => ({ ...(await metric.get()), name: copy.name })
    const copy: { name: string } = Object.create(metric, { get: { value: get } })
    appRegistry?.registerMetric((String(metric.name).endsWith('_total') ? copy : metric) as never)
  }
  const close = (): void => {
    for (const { name } of all) appRegistry?.removeSingleMetric(name)
  }
  return { registry, fills, calls, close }
}
