import type { ServerResponse } from 'node:http'
import { detached } from '@millpond/core'
import { patch } from './patch.ts'

// For speed alone. As the head leaves, the `compression` package asks the app's filter, checks `no-transform` and its
// threshold, and last of all looks whether the response has a coding already. Millpond lets it do all that for every
// hit. At that last look it gives the hit the coding of a copy, so the package makes no zlib stream and passes the copy on.
//
// It knows the package's `end` by its source, and the last look by the headers that are read before it. If either is
// not recognised, `compression-stream.ts` steps in later.

/** How many values of Accept-Encoding the package's choice is remembered for, and how long each may be. */
const MOST_CHOICES = 256
const LONGEST_FIELD = 256
/** What the package reads, in this order and spelling, once it has nothing against compressing. */
const LAST_READS = ['Vary', 'Content-Length', 'Content-Encoding']

/** The package has no option that changes its choice among the codings that a client names. */
const choices = new Map<string, string>()
let knownSource: string | undefined

/** The package gives every response a `flush`, which Node's own do not have. */
export const hasCompression = (res: ServerResponse): boolean => 'flush' in res

/** Whether this is the package's own `res.end`, so that no other middleware can change a body on the way to it. */
export function isCompressionsEnd(end: unknown): boolean {
  const source = Function.prototype.toString.call(end)
  if (source !== knownSource && source.includes('stream.end(toBuffer(chunk, encoding))')) knownSource = source
  return source === knownSource
}

/** The package has chosen a coding for this response. */
export function noteChoice(res: ServerResponse, coding: string): void {
  const accepted = res.req.headers['accept-encoding']
  if (typeof accepted !== 'string' || !accepted || accepted.length > LONGEST_FIELD) return
  if (choices.get(accepted) === coding) return
  if (choices.size === MOST_CHOICES) choices.clear()
  choices.set(detached(accepted), coding)
}

/** The coding that the package would choose for this response, if it has shown that before. */
export function knownChoiceFor(res: ServerResponse): string | undefined {
  // The head is written before the body, so the threshold can be checked only against this header.
  if (res.req.method === 'HEAD' || !res.hasHeader('content-length')) return undefined
  return choices.get(res.req.headers['accept-encoding'] as string)
}

/** Writes the head. It gives true if the package would have compressed, and the head then describes the copy. */
export function writeHeadForCopy(res: ServerResponse, coding: string, copy: Buffer): boolean {
  const { getHeader } = res
  let reads = 0
  let isTaken = false
  patch(res, {
    getHeader(name) {
      const value = getHeader.call(res, name)
      reads = name === LAST_READS[reads] ? reads + 1 : Number(name === LAST_READS[0])
      if (reads < LAST_READS.length || value !== undefined) return value
      isTaken = true
      res.getHeader = getHeader
      res.setHeader('Content-Encoding', coding).setHeader('content-length', copy.length)
      return coding
    },
  })
  try {
    res.writeHead(res.statusCode)
  } finally {
    res.getHeader = getHeader
  }
  return isTaken
}
