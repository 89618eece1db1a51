import { printable } from '../output/escape.ts'
import { table } from '../output/table.ts'

type Counts = Record<string, number>

/** The parts of the admin API's answers that the tables show. */
export interface Entry {
  host: string | null
  url: string
  status: number
  state: string
  size: number
  ageMs: number
  expiresAt: string
  tags: string[]
  vary: string[]
  scoped: boolean
}

export interface Stats {
  entries: number
  bytes: number
  fleet: {
    instances: number
    requests: number
    servedRatio: number
    outcomes: Counts
    routes: { route: string; requests: number; servedRatio: number; reasons: Counts }[]
    limits: { route: string; name: string; decision: string; count: number }[]
  }
  redis: { address: string; isUp: boolean; latencyMs: number | null }[]
  /** Only a proxy has these. */
  upstreams?: {
    upstream: string
    server: string
    state: string
    active: number
    requests: number
    failures: number
    lastError: string | null
  }[]
}

const percent = (ratio: number): string => `${(100 * ratio).toFixed(1)}%`

const listed = (counts: Counts): string =>
  Object.entries(counts)
    .map(([name, count]) => `${name} ${count}`)
    .join(', ')

/** A table with no rows is left out. */
const section = <Row>(heading: string, rows: Row[], cellsOf: (row: Row) => (string | number)[]): string[] =>
  rows.length > 0 ? [table([heading.split(', '), ...rows.map(cellsOf)])] : []

export function entriesTable(url: string, entries: Entry[]): string {
  const [found] = section('HOST, URL, STATUS, STATE, BYTES, AGE, EXPIRES, VARY, TAGS', entries, (entry) => [
    entry.host ?? 'any',
    entry.url,
    entry.status,
    entry.scoped ? `${entry.state}, scoped` : entry.state,
    entry.size,
    `${Math.round(entry.ageMs / 1000)}s`,
    String(entry.expiresAt).replace(/\.\d+/, ''),
    entry.vary.join(', '),
    entry.tags.join(', '),
  ])
  return found ?? `Nothing is stored for ${printable(url)}.`
}

export function statsTables({ fleet, entries, bytes, redis, upstreams = [] }: Stats): string {
  const refusals = fleet.limits.filter(({ decision }) => decision !== 'allowed')
  return [
    table([
      ['Instances', fleet.instances],
      ['Requests', fleet.requests],
      ['From the cache', percent(fleet.servedRatio)],
      ['Outcomes', listed(fleet.outcomes)],
      ['In this instance', `${entries} ${entries === 1 ? 'entry' : 'entries'}, ${bytes} bytes`],
    ]),
    ...section('ROUTE, REQUESTS, HITS, WHY NOT CACHED', fleet.routes, (row) => [
      row.route,
      row.requests,
      percent(row.servedRatio),
      listed(row.reasons),
    ]),
    ...section('UPSTREAM, SERVER, STATE, ACTIVE, REQUESTS, FAILURES, LAST FAILURE', upstreams, (row) => [
      row.upstream,
      row.server,
      row.state,
      row.active,
      row.requests,
      row.failures,
      row.lastError ?? '',
    ]),
    ...section('LIMIT, ROUTE, DECISION, REQUESTS', refusals, (row) => [
      row.name,
      row.route,
      row.decision,
      row.count,
    ]),
    ...section('REDIS, STATE, LATENCY', redis, (row) => [
      row.address,
      row.isUp ? 'up' : 'down',
      row.latencyMs === null ? '' : `${row.latencyMs.toFixed(1)}ms`,
    ]),
  ].join('\n\n')
}
