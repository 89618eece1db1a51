import { matchesGlob } from '@millpond/core'
import type { Subject } from '../entry.ts'
import { sortQuery } from '../rules/query.ts'
import { spelledOut } from '../rules/spelling.ts'

/**
 * A purge touches no entry. It leaves markers, and an entry counts only if its request began after every
 * marker that names it. A marker is a kind and its text, as in `tag product:7` or `prefix /blog/`.
 */
export type Marker = string

export const ALL: Marker = 'all'
export const PREFIX = 'prefix '
export const PATTERN = 'pattern '

export const tagMarker = (tag: string): Marker => `tag ${tag}`
/** A tag on one host alone, as RFC 9875 scopes its groups. */
export const groupMarker = (host: string, tag: string): Marker => `group ${host} ${tag}`
/** `host` is empty for every host. */
export const urlMarker = (host: string, target: string, rule = 'url'): Marker =>
  `${rule} ${host}${spelledOut(sortQuery(target))}`

/** The markers that would name this record, prefixes and patterns aside. */
export function exactMarkersOf({ host, target, alias, tags }: Subject): Marker[] {
  const markers = [ALL, urlMarker('', target), urlMarker(host, target)]
  if (alias) markers.push(urlMarker('', alias.target, alias.rule), urlMarker(host, alias.target, alias.rule))
  for (const tag of tags) markers.push(tagMarker(tag), groupMarker(host, tag))
  return markers
}

/** The texts that prefixes and patterns are tried on. They are ASCII. */
export function urlsOf({ host, target }: Subject): [string, string] {
  return [target, host + target]
}

export function matchesWildcard(marker: Marker, subject: Subject): boolean {
  if (marker.startsWith(PREFIX))
    return urlsOf(subject).some((url) => url.startsWith(marker.slice(PREFIX.length)))
  return (
    marker.startsWith(PATTERN) &&
    urlsOf(subject).some((url) => matchesGlob(marker.slice(PATTERN.length), url))
  )
}

/** Tests records against the markers of one purge. */
export function matcherOf(markers: readonly Marker[]): (subject: Subject) => boolean {
  const exact = new Set(markers)
  const wildcards = markers.filter((marker) => marker.startsWith(PREFIX) || marker.startsWith(PATTERN))
  return (subject) =>
    exactMarkersOf(subject).some((marker) => exact.has(marker)) ||
    wildcards.some((marker) => matchesWildcard(marker, subject))
}
