import { unescape as decode } from 'node:querystring'

const segmentsOf = (path: string): string[] => path.toLowerCase().split('/').filter(Boolean)

/**
 * The URL patterns of the cached routes. Fastify's router does not say which route a path would reach, so
 * this matches more loosely than it can: any letter case, any slashes, and anything for a parameter.
 */
export class CachedPaths {
  readonly #patterns: string[][] = []

  add(pattern: string): void {
    // A regular expression may hold slashes, so all from there on is left open.
    this.#patterns.push(segmentsOf(pattern.replace(/[^/]*[(*].*/, '*')))
  }

  mayMatch(path: string): boolean {
    const segments = segmentsOf(path.split(';', 1)[0] ?? path).map((segment) => decode(segment).toLowerCase())
    return this.#patterns.some((pattern) => {
      const fits = pattern.every(
        (part, index) => part === '*' || part.includes(':') || part === segments[index],
      )
      return fits && (segments.length <= pattern.length || pattern.at(-1) === '*')
    })
  }
}
