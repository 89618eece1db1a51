import { type Directives, type FieldReader, parseCacheControl } from '@millpond/core'
import { parseDictionary } from 'structured-headers'

export interface Instructions {
  directives: Directives
  /** The name of the field that they came from. */
  field: string
  /** They came from a targeted field, which also silences Expires (RFC 9213 §2.2). */
  targeted: boolean
}

const COUNTS = ['max-age', 's-maxage', 'stale-while-revalidate', 'stale-if-error']

/** RFC 9213 §2.1: a field that does not parse is ignored, and so is a count that is not an integer. */
function parseTargeted(field: string): Directives | undefined {
  try {
    const members = parseDictionary(field)
    const directives: Directives = new Map()
    for (const [name, [value]] of members) {
      if (COUNTS.includes(name)) {
        if (Number.isInteger(value)) directives.set(name, String(value))
      } else if (value !== false) directives.set(name, typeof value === 'string' ? value : true)
    }
    return directives.size > 0 ? directives : undefined
  } catch {
    return undefined
  }
}

/** The directives that this cache obeys: those of the first valid target, or else Cache-Control. */
export function instructionsOf(read: FieldReader, targets: readonly string[]): Instructions {
  for (const name of targets) {
    const field = read(name)
    const directives = field && parseTargeted(field)
    if (directives) return { directives, field: name, targeted: true }
  }
  return { directives: parseCacheControl(read('cache-control')), field: 'cache-control', targeted: false }
}
