import { isUtf8 } from 'node:buffer'
import { createReadStream } from 'node:fs'
import { Gathered, MB, messageOf } from '@millpond/core'
import { codeOf, failureAt } from '../failure.ts'

const REASONS: Record<string, string> = {
  ENOENT: 'There is no such file.',
  EACCES: 'This user may not read it.',
  EISDIR: 'It is a folder; expected a file.',
}

/** A file starts with a byte order mark or with ASCII, so its first bytes tell its encoding. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4)
  if (/^(?:0000|....0000)/.test(start)) return 'utf-32'
  if (/^(?:fffe|..00)/.test(start)) return 'utf-16le'
  return /^(?:feff|00)/.test(start) ? 'utf-16be' : 'utf-8'
}

function decode(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes)
  if (encoding === 'utf-32') throw failureAt(name, undefined, 'It is UTF-32, or not text. Save it as UTF-8.')
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    const lines = encoding === 'utf-8' ? bytes.toString('latin1').split('\n') : []
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1
    throw failureAt(name, line, `This is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`)
  }
}

/** Reads UTF-8 or UTF-16, and gives it with no byte order mark and with `\n` for every line end. */
export async function readText(path: string): Promise<string> {
  const gathered = new Gathered(MB)
  let fits = true
  try {
    for await (const chunk of createReadStream(path, { end: MB })) fits &&= gathered.add(chunk)
  } catch (error) {
    throw failureAt(path, undefined, REASONS[codeOf(error)] ?? messageOf(error))
  }
  if (!fits) throw failureAt(path, undefined, 'It is larger than the limit of 1 MB.')
  return decode(gathered.bytes, path)
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n?/g, (ends) => (ends.endsWith('\n') ? '\n' : '\n'.repeat(ends.length)))
}
