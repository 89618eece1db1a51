import { PassThrough, Writable } from 'node:stream'
import { expect, test } from 'vitest'
import { accessLine } from './access-line.ts'
import { LineWriter, MOST_WAITING } from './line-writer.ts'
import { relayLines } from './relay-lines.ts'
import { table } from './table.ts'

test('nothing in a request adds a field or a line to the access log', () => {
  const line = accessLine({
    time: new Date(0),
    ip: '1.2.3.4 GET',
    method: 'GET',
    host: '',
    url: '/a\r\n\x1b[2J"\\x0a\x9b\u202e',
    status: 200,
    bytes: 5,
    durationMs: 1.26,
    outcome: 'HIT',
    server: undefined,
  })
  expect(line).toBe(
    String.raw`1970-01-01T00:00:00.000Z 1.2.3.4\x20GET GET - /a\x0d\x0a\x1b[2J\x22\x5cx0a\x9b\u{202e} 200 5 1.3ms HIT -`,
  )
})

test('a table shows control characters as text', () => {
  const rows = [
    ['URL', 'TAGS'],
    ['/é\n\x1b', ''],
  ]
  expect(table(rows)).toBe('URL         TAGS\n/é\\x0a\\x1b  -')
})

test('lines for a stalled reader are bounded, and the dropped ones are counted when it is back', async () => {
  const stream = new PassThrough()
  const reports: number[] = []
  const writer = new LineWriter(stream, (lines) => reports.push(lines))
  for (let count = 1; count <= 3072; count++) {
    writer.write('x'.repeat(1023))
    if (count % 100 === 0) void writer.flush()
  }
  expect(stream.writableLength).toBeLessThanOrEqual(MOST_WAITING)
  let read = ''
  stream.on('data', (chunk) => (read += chunk))
  await writer.flush()
  writer.write('later')
  await writer.flush()
  expect(reports).toEqual([2048])
  expect(read).toBe(`${`${'x'.repeat(1023)}\n`.repeat(1024)}later\n`)
})

test('a reader that has gone is written to no more', async () => {
  const broken = Object.assign(new Error('write EPIPE'), { code: 'EPIPE' })
  const stream = new Writable({ write: (_chunk, _encoding, done) => done(broken) })
  const writer = new LineWriter(stream, () => {})
  writer.write('first')
  await new Promise((resolve) => stream.on('close', resolve))
  stream.write = () => expect.unreachable()
  writer.write('second')
  await expect(writer.flush()).resolves.toBeUndefined()
})

test("workers' lines stay whole, wherever their pipes cut them", async () => {
  const pipes = [new PassThrough(), new PassThrough()]
  const lines: string[] = []
  const relayed = pipes.map((pipe) => relayLines(pipe, (text) => lines.push(text)))
  for (const byte of Buffer.from('café one\ncafé two\ncut sh'))
    for (const pipe of pipes)
      await new Promise((next) => pipe.write(Buffer.of(byte), () => setImmediate(next)))
  for (const pipe of pipes) pipe.end()
  await Promise.all(relayed)
  expect(lines).toEqual(['café one', 'café one', 'café two', 'café two'])
})
