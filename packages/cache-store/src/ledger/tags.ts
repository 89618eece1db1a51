import { invalid, type Option, option, splitList } from '@millpond/core'
import { MAX_TAG_LENGTH, MAX_TAGS } from '../limits.ts'

const isTag = (value: unknown): boolean =>
  (typeof value === 'string' && value !== '') || Number.isFinite(value)

export function tagsIn(given: unknown[], path: string, longest = Number.POSITIVE_INFINITY): string[] {
  const wrong = given.findIndex((tag) => !isTag(tag) || String(tag).length > longest)
  if (wrong === -1) return [...new Set(given.map(String))]
  throw invalid(`${path}[${wrong}]`, given[wrong], `a tag of 1 to ${MAX_TAG_LENGTH} characters`)
}

export function tagList(most: number): Option<string[]> {
  return option(
    `a list of at most ${most} tags`,
    Array.isArray,
    (given: unknown[], path) => (given.length > most ? undefined : tagsIn(given, path, MAX_TAG_LENGTH)),
    splitList,
  )
}

export function withinTagLimits(tags: readonly string[]): boolean {
  return tags.length <= MAX_TAGS && tags.every((tag) => tag.length <= MAX_TAG_LENGTH)
}

export type Tag = string | number
