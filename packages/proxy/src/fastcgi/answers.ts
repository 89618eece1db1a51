import { STATUS_CODES } from 'node:http'
import { Readable } from 'node:stream'
import type { Answer, Fields } from '../transport.ts'

/** It came from the site's folder. A stored copy would save little, and would hide an edit to the file. */
export const isFromDisk = (answer: Answer): boolean => 'isFromDisk' in answer

export const fromDisk = (answer: Answer): Answer => Object.assign(answer, { isFromDisk: true })

export const withoutBody = (status: number, headers: Fields): Answer => ({
  status,
  headers,
  body: Readable.from([], { objectMode: false }),
})

/** An RFC 9457 problem report. It is never stored, so a file that is added later is found at once. */
export function refusal(status: number, detail: string, more: Fields = []): Answer {
  const body = Buffer.from(JSON.stringify({ title: STATUS_CODES[status], status, detail }))
  return {
    status,
    headers: [
      ['cache-control', 'no-store'],
      ['content-type', 'application/problem+json'],
      ['content-length', String(body.length)],
      ...more,
    ],
    body: Readable.from([body], { objectMode: false }),
  }
}

/** The same for what is absent and what is kept secret. */
export const notFound = (): Answer => refusal(404, 'There is nothing at this path.')
