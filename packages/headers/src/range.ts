import { splitList } from '@millpond/core'

/** Both ends are included. */
export interface ByteRange {
  first: number
  last: number
}

const SPEC = /^(?:(\d+)-(\d*)|-(\d+))$/

/**
 * The one range to send of a body of `length` bytes (RFC 9110 §14.1.2). Undefined means the whole body,
 * which is the answer to a malformed field, to another unit, and to several ranges that can all be met.
 */
export function selectRange(field: string, length: number): ByteRange | 'unsatisfiable' | undefined {
  if (field.slice(0, 6).toLowerCase() !== 'bytes=' || length === 0) return undefined
  const specs = splitList(field.slice(6))
  const ranges: ByteRange[] = []
  for (const spec of specs) {
    const [matched, from, to, suffix] = SPEC.exec(spec) ?? []
    if (!matched || (to && Number(to) < Number(from))) return undefined
    const first = suffix ? Math.max(0, length - Number(suffix)) : Number(from)
    if (first < length) ranges.push({ first, last: to ? Math.min(Number(to), length - 1) : length - 1 })
  }
  if (specs.length === 0 || ranges.length > 1) return undefined
  return ranges[0] ?? 'unsatisfiable'
}
