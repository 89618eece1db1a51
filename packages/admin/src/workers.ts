import type { MetricObjectWithValues, MetricValue, Registry } from 'prom-client'
import { SERVER_STATES, type UpstreamServer } from './upstreams.ts'

/** One process's numbers, as JSON. */
export interface WorkerReport {
  readonly metrics: readonly object[]
  readonly upstreams: readonly UpstreamServer[]
}

/** The reports of the processes that share a port. A worker's replacement takes over its slot. */
export type WorkerReports = readonly (readonly [slot: number, report: WorkerReport])[]

/**
 * Every worker's series, with its slot as a label. A sum would fall when one worker is replaced, and Prometheus
 * would take what is left for new requests.
 */
export async function registryOf(reports: WorkerReports): Promise<Registry> {
  const { AggregatorRegistry } = await import('prom-client')
  return AggregatorRegistry.aggregate(
    reports.map(([worker, { metrics }]) =>
      (metrics as MetricObjectWithValues<MetricValue<string>>[]).map((metric) => ({
        ...metric,
        values: metric.values.map((value) => ({ ...value, labels: { ...value.labels, worker } })),
      })),
    ),
  )
}

/** Each server's counts summed, with the worst state that any worker sees. */
export function serversOf(reports: WorkerReports): UpstreamServer[] {
  const servers = new Map<string, UpstreamServer>()
  for (const next of reports.flatMap(([, { upstreams }]) => upstreams)) {
    const key = `${next.upstream} ${next.server}`
    const sum = servers.get(key)
    if (!sum) {
      servers.set(key, next)
      continue
    }
    const worse = SERVER_STATES.indexOf(next.state) > SERVER_STATES.indexOf(sum.state) ? next : sum
    servers.set(key, {
      ...worse,
      active: sum.active + next.active,
      requests: sum.requests + next.requests,
      failures: sum.failures + next.failures,
      lastError: worse.lastError ?? sum.lastError ?? next.lastError,
    })
  }
  return [...servers.values()]
}
