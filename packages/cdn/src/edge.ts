import { type Place, percentEncoded } from '@millpond/core'

export interface Purge {
  readonly url?: Place
  readonly prefix?: Place
  readonly pattern?: Place
  readonly tags?: readonly string[]
  readonly soft: boolean
}

/** A cache in front of the app. A purge with no URL, prefix, pattern or tags is of everything. */
export interface Edge {
  readonly name: string
  /** The response header in which it reads tags. */
  readonly tagHeader:
    | { readonly name: string; readonly separator: string; readonly most?: number; readonly longest?: number }
    | undefined
  purge(purge: Purge, signal: AbortSignal): Promise<void>
}

/** A tag with nothing in it that a header, a separator or a regular expression could take for syntax. */
export function edgeTag(tag: string): string {
  return tag.replace(/[^\w:/=@-]/gu, percentEncoded)
}

/** A CDN takes two spellings of one URL for two URLs, so the caller's is purged beside the normal one. */
export function spellingsOf(purge: Purge): Purge[] {
  for (const kind of ['url', 'prefix', 'pattern'] as const) {
    const { host, target, spelling = '' } = purge[kind] ?? {}
    if (spelling !== target && /^[!-~]+$/.test(spelling))
      return [purge, { ...purge, [kind]: { host, target: spelling } }]
  }
  return [purge]
}

export function batchesOf<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  )
}

/** The prefix that a purge is of, or else the longest one that covers its pattern. */
export function prefixOf({ prefix, pattern }: Purge): Place | undefined {
  if (!pattern) return prefix
  return {
    host: pattern.host.includes('*') ? '' : pattern.host,
    target: pattern.target.split('*', 1)[0] || '/',
  }
}

/** The absolute URLs that a place stands for. */
export function urlsOf({ host, target }: Place, origins: readonly string[]): string[] {
  const matching = origins.filter((origin) => !host || new URL(origin).host === host)
  return (matching.length > 0 ? matching : [`https://${host}`]).map((origin) => origin + target)
}
