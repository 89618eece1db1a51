import { HOP_BY_HOP, splitNames, TOKEN } from '@millpond/core'
import { printable } from './bytes.ts'

/** The status and headers that a script wrote (RFC 3875 §6). */
export interface Head {
  readonly status: number
  /** End-to-end headers, with names in lower case. */
  readonly headers: Map<string, string[]>
  /** The `Content-Length` that it declared. */
  readonly length: number | undefined
}

const MOST_HEAD_BYTES = 64 * 1024
const BLANK_LINE = /(?:^|\n)\r?\n/
const FIELD_VALUE = /^[\t -~\x80-\xff]*$/

const quoted = (text: string): string => `"${printable(text.slice(0, 80))}"`

/** `trim` would also take the byte 0xA0, which ends some characters in UTF-8. */
function withoutSpaces(text: string): string {
  let end = text.length
  while (end > 0 && ' \t'.includes(text.charAt(end - 1))) end--
  return text.slice(0, end).replace(/^[ \t]+/, '')
}

function fieldsOf(text: string): Map<string, string[]> {
  const fields = new Map<string, string[]>()
  for (const line of text.split(/\r?\n/).filter(Boolean)) {
    const colon = line.indexOf(':')
    const name = line.slice(0, Math.max(0, colon)).toLowerCase()
    if (!TOKEN.test(name)) throw new Error(`the line ${quoted(line)} is not a header`)
    const value = withoutSpaces(line.slice(colon + 1))
    if (!FIELD_VALUE.test(value)) throw new Error(`its ${name} header has a control character`)
    const values = fields.get(name)
    if (values) values.push(value)
    else fields.set(name, [value])
  }
  return fields
}

function parseHead(text: string): Head {
  const headers = fieldsOf(text)
  const [status = headers.has('location') ? '302' : '200'] = headers.get('status') ?? []
  if (!/^[2-5]\d\d(?:[ \t]|$)/.test(status))
    throw new Error(`its status ${quoted(status)} is not a number from 200 to 599`)

  const lengths = [...new Set(headers.get('content-length'))].filter(Boolean)
  if (lengths.length > 0) {
    if (!/^\d{1,15}$/.test(lengths.join()))
      throw new Error(`its Content-Length ${quoted(lengths.join())} is not one number`)
    headers.set('content-length', lengths)
  } else headers.delete('content-length')
  for (const name of ['status', ...HOP_BY_HOP, ...splitNames(headers.get('connection')?.join())])
    headers.delete(name)
  return {
    status: Number(status.slice(0, 3)),
    headers,
    length: lengths.length > 0 ? Number(lengths[0]) : undefined,
  }
}

/** Gathers a script's output until its head is whole. It throws if that is malformed or too large. */
export class HeadReader {
  #text = ''

  read(output: Buffer): { head: Head; rest: Buffer } | undefined {
    const before = this.#text.length
    this.#text += output.toString('latin1', 0, MOST_HEAD_BYTES - before)
    const blank = BLANK_LINE.exec(this.#text)
    if (!blank) {
      if (this.#text.length === MOST_HEAD_BYTES) throw new Error('its headers take more than 64 KB')
      return undefined
    }
    const end = blank.index + blank[0].length
    return { head: parseHead(this.#text.slice(0, end)), rest: output.subarray(end - before) }
  }
}
