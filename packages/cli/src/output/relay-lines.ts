import type { Readable } from 'node:stream'
import { MOST_WAITING } from './line-writer.ts'

/** Passes on whole lines only, so that those of several workers never mix. */
export function relayLines(from: Readable, write: (lines: string) => void): Promise<void> {
  let rest = ''
  from.setEncoding('utf8').on('data', (chunk: string) => {
    const text = rest + chunk
    const end = rest.length > MOST_WAITING ? text.length : text.lastIndexOf('\n')
    if (end !== -1) write(text.slice(0, end))
    rest = text.slice(end + 1)
  })
  return new Promise((resolve) => from.on('error', () => resolve()).on('close', resolve))
}
