import { normaliseTarget } from '@millpond/core'

// Origins differ in how they read a path. Some decode `%2F`, drop `;parameters`, take `\` for `/`, merge slashes or
// resolve `..`, and some do none of that. The proxy forwards the path as it came, so it has to reckon with them all.

const NOT_PLAIN = /[^\w/.~-]|\/[/.]/
const SCRIPT = /^(.*?\.php)(\/.*)$/i

const decoded = (path: string): string =>
  path.replace(/%(?:2[146-9ABCF]|3[ABD]|40|5C)/g, (code) => normaliseTarget(decodeURIComponent(code)))
const withSlashes = (path: string): string => path.replaceAll('%5C', '/')
const withoutParameters = (path: string): string => path.replace(/;[^/]*/g, '')
const merged = (path: string): string => path.replace(/\/{2,}/g, '/')

/** RFC 3986 §5.2.4. */
function resolved(path: string): string {
  if (!path.includes('/.')) return path
  const given = path.split('/').slice(1)
  const kept: string[] = []
  for (const segment of given) {
    if (segment === '..') kept.pop()
    else if (segment !== '.') kept.push(segment)
  }
  if (given.at(-1) === '.' || given.at(-1) === '..') kept.push('')
  return `/${kept.join('/')}`
}

const STEPS = [decoded, withSlashes, withoutParameters, merged, resolved]

/** Each path that an origin might take this one for, at most 32. The first is the one that has had every step. */
export function readingsOf(path: string): string[] {
  if (!NOT_PLAIN.test(path)) return [path]
  // Node reads a request line as Latin-1, though a client that sends raw bytes means UTF-8.
  let readings = [normaliseTarget(Buffer.from(path, 'latin1').toString())]
  for (const step of STEPS) readings = [...new Set([...readings.map(step), ...readings])]
  return readings
}

/** For origins to which neither case nor a slash at the end matters. */
export function loosely(path: string): string {
  const lower = path.toLowerCase()
  return lower.length > 1 && lower.endsWith('/') ? lower.slice(0, -1) : lower
}

/** PHP runs `/login.php/x` as `/login.php`, and its frameworks route `/index.php/admin` as `/admin`. */
export function scriptReadingsOf(path: string): string[] {
  const [, script, rest] = (path.includes('.') && SCRIPT.exec(path)) || []
  if (!script || !rest) return []
  return script.endsWith('/index.php') ? [script, script.slice(0, -'/index.php'.length) + rest] : [script]
}
