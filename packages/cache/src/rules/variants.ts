import type { IncomingHttpHeaders } from 'node:http'
import { fieldOf } from '@millpond/core'
import { splitList } from '@millpond/headers'

const withoutSpace = (field: string): string => field.toLowerCase().replace(/[ \t]+/g, '')

/** Spellings that mean the same select the same variant (RFC 9111 §4.1). */
function normalise(name: string, field: string): string {
  // The order of languages stays: among equals, apps take the first.
  if (name === 'accept-language') return withoutSpace(field)
  if (name === 'accept-encoding') return withoutSpace(field).split(',').sort().join(',')
  if (name === 'cookie' || name === 'authorization' || !field.includes(',')) return field
  return splitList(field).join(',')
}

export function requestField(request: IncomingHttpHeaders, name: string): string | undefined {
  return Object.hasOwn(request, name) ? fieldOf(request[name]) : undefined
}

/** Names the variant that a request selects. An absent header differs from an empty one. */
export function variantOf(variesBy: readonly string[], request: IncomingHttpHeaders): string {
  let variant = ''
  for (const name of variesBy) {
    const field = requestField(request, name)
    variant += field === undefined ? `${name}\n` : `${name}:${normalise(name, field)}\n`
  }
  return variant
}
