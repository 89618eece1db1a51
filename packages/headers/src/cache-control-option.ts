import {
  boolean,
  conflict,
  type Directives,
  duration,
  either,
  invalid,
  nearest,
  type Option,
  object,
  off,
  parseCacheControl,
  parseSeconds,
  splitList,
  text,
  transform,
} from '@millpond/core'

const PRESETS = new Map([
  ['immutable', 'public, max-age=31536000, immutable'],
  ['revalidate', 'no-cache'],
  ['private', 'private, no-cache'],
  ['no-store', 'no-store'],
])

const FLAGS = [
  'public',
  'private',
  'no-cache',
  'no-store',
  'must-revalidate',
  'proxy-revalidate',
  'must-understand',
  'no-transform',
  'immutable',
]
const TIMES = ['max-age', 's-maxage', 'stale-while-revalidate', 'stale-if-error']
const STALE = ['stale-while-revalidate', 'stale-if-error']

/** Each directive with those that it makes meaningless. A time of 0 contradicts nothing. */
const CONTRADICTIONS: Record<string, string[]> = {
  private: ['public', 's-maxage'],
  'no-store': ['public', 'immutable', ...TIMES],
  'no-cache': ['immutable', ...TIMES],
  'must-revalidate': STALE,
}

const seconds = transform(duration, (milliseconds, path) => {
  if (milliseconds % 1000 === 0) return String(milliseconds / 1000)
  throw invalid(path, `${milliseconds}ms`, 'whole seconds, which is all that the header can say')
})

const camelCase = (name: string): string => name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())
const NAMES = new Map([...FLAGS, ...TIMES].map((name) => [camelCase(name), name])).set('sMaxAge', 's-maxage')

const fromObject = transform(
  object<Record<string, Option<string | boolean>>>(
    Object.fromEntries(Array.from(NAMES, ([key, name]) => [key, FLAGS.includes(name) ? boolean : seconds])),
  ),
  (given): Directives => {
    const directives: Directives = new Map()
    for (const [key, name] of NAMES) if (given[key]) directives.set(name, given[key])
    return directives
  },
)

const fromText = transform(
  text('a preset or a Cache-Control value', /^[ -~]+$/),
  (given, path): Directives => {
    const field = PRESETS.get(given.toLowerCase()) ?? given
    const directives = parseCacheControl(field)
    if (directives.size !== splitList(field).length) {
      throw invalid(path, given, 'directives separated by commas, each given once')
    }
    for (const [name, argument] of directives) {
      if (TIMES.includes(name)) {
        if (parseSeconds(argument) === undefined)
          throw invalid(path, given, `a number of seconds for ${name}`)
      } else if (!FLAGS.includes(name)) {
        const valid = [...PRESETS.keys(), ...FLAGS, ...TIMES]
        throw invalid(
          path,
          given,
          `a preset or a response directive, which ${name} is not`,
          nearest(name, valid),
        )
      } else if (argument !== true && name !== 'private' && name !== 'no-cache') {
        throw invalid(path, given, `no argument for ${name}`)
      }
    }
    return directives
  },
)

function refuseContradictions(directives: Directives, path: string): Directives {
  for (const [name, excluded] of Object.entries(CONTRADICTIONS)) {
    // RFC 9111 §5.2.2.3: beside must-understand, no-store is only for caches that do not know it.
    if (directives.get(name) !== true || (name === 'no-store' && directives.has('must-understand'))) continue
    const other = excluded.find((candidate) => directives.has(candidate) && directives.get(candidate) !== '0')
    if (other) throw conflict(path, `${name} contradicts ${other}; keep one of them`)
  }
  return directives
}

export const cacheControlOption: Option<Directives | false> = either(
  off,
  transform(either(fromText, fromObject), refuseContradictions),
)
