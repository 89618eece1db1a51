import { isRecord } from '@millpond/core'
import { Exit, Failure } from '../failure.ts'
import { print } from '../output/streams.ts'
import { table } from '../output/table.ts'
import { AdminClient } from './client.ts'
import { type Entry, entriesTable, type Stats, statsTables } from './tables.ts'

export interface AdminFlags {
  readonly admin: string
  readonly json?: boolean
}

export interface PurgeFlags extends AdminFlags {
  readonly prefix?: string[]
  readonly pattern?: string[]
  readonly tag?: string[]
  readonly all?: boolean
  readonly soft?: boolean
}

type Target = { url: string } | { prefix: string } | { pattern: string } | { tags: string[] } | { all: true }

const printJson = (value: unknown): Promise<void> => print(JSON.stringify(value, null, 2))

/** As in a PURGE request, a `*` stands for any text. */
function targetAt(url: string): Target {
  const star = url.indexOf('*')
  if (star === -1) return { url }
  return star === url.length - 1 ? { prefix: url.slice(0, -1) } : { pattern: url }
}

function targetsOf(urls: string[], { prefix = [], pattern = [], tag, all }: PurgeFlags): Target[] {
  const some = [
    ...urls.map(targetAt),
    ...prefix.map((text) => ({ prefix: text })),
    ...pattern.map((text) => ({ pattern: text })),
    ...(tag ? [{ tags: tag }] : []),
  ]
  if (all && some.length > 0)
    throw new Failure('--all purges everything, so give it no other target.', Exit.usage)
  if (!all && some.length === 0)
    throw new Failure('Say what to purge: a URL, --prefix, --pattern, --tag or --all.', Exit.usage)
  return all ? [{ all }] : some
}

function rowOf(target: Target): string[] {
  const [kind, value] = Object.entries(target)[0] as [string, unknown]
  return [kind, value === true ? '' : [value].flat().join(', ')]
}

export async function purge(urls: string[], flags: PurgeFlags): Promise<void> {
  const targets = targetsOf(urls, flags)
  const client = new AdminClient(flags.admin)
  const soft = flags.soft === true
  const purged: Target[] = []
  try {
    for (const target of targets) {
      await client.call('/purge', (answer) => answer.purged === true, { ...target, soft })
      purged.push(target)
    }
  } finally {
    // After a failure too, so that the user knows which are done.
    if (purged.length > 0)
      await (flags.json
        ? printJson({ purged, soft })
        : print(table([[soft ? 'EXPIRED' : 'PURGED', 'TARGET'], ...purged.map(rowOf)])))
  }
}

export async function inspect(url: string, { admin, json }: AdminFlags): Promise<void> {
  const answer = await new AdminClient(admin).call<{ entries: Entry[] }>(
    `/inspect?${new URLSearchParams({ url })}`,
    ({ entries }) => Array.isArray(entries) && entries.every((entry) => Array.isArray(entry?.vary)),
  )
  await (json ? printJson(answer) : print(entriesTable(url, answer.entries)))
}

export async function stats({ admin, json }: AdminFlags): Promise<void> {
  const answer = await new AdminClient(admin).call<Stats>(
    '/stats',
    ({ fleet, redis }) => isRecord(fleet) && Array.isArray(fleet.routes) && Array.isArray(redis),
  )
  await (json ? printJson(answer) : print(statsTables(answer)))
}
