import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { seeded } from '../../../../test/support/properties.ts'
import { HeadReader } from './head.ts'
import { encodePath, readPath } from './names.ts'
import { END_OF_BODY, encodeBody, encodeStart, fitsInRecord, RecordReader, RecordType } from './records.ts'

const byteText = fc.uint8Array({ maxLength: 20 }).map((bytes) => Buffer.from(bytes).toString('latin1'))
/** Of the lengths at which the encoding changes, and of others. */
const sized = (...lengths: number[]) =>
  fc
    .tuple(byteText, fc.oneof(fc.constantFrom(...lengths), fc.nat(300)))
    .map(([text, length]) => ''.padEnd(length, text || 'x'))
const cuts = fc.array(fc.oneof(fc.nat(12), fc.nat(70_000)), { maxLength: 30 })
const fewer = { ...seeded, numRuns: 100 }

function cut(bytes: Buffer, sizes: number[]) {
  let at = 0
  const pieces = sizes.map((size) => {
    at += size
    return bytes.subarray(at - size, at)
  })
  return [...pieces, bytes.subarray(at)]
}

function recordsIn(pieces: Buffer[]) {
  const reader = new RecordReader()
  return pieces.flatMap((piece) => [...reader.read(piece)])
}

/** As php-fpm does it: each record by itself. */
function pairsIn(content: Buffer) {
  let at = 0
  const length = () => {
    const isLong = content[at] >= 0x80
    at += isLong ? 4 : 1
    return isLong ? content.readUInt32BE(at - 4) - 2 ** 31 : content[at - 1]
  }
  const pairs: string[][] = []
  while (at < content.length) {
    pairs.push(
      [length(), length()].map((size) => {
        at += size
        return content.toString('latin1', at - size, at)
      }),
    )
  }
  return pairs
}

describe('records', () => {
  test('a request starts with the bytes that the specification gives, and does not keep its connection', () => {
    expect(encodeStart(new Map([['A', 'bc']])).toString('hex')).toBe(
      '0101000100080000 0001000000000000 0104000100050000 0102416263 0104000100000000'.replaceAll(' ', ''),
    )
  })

  test('variables come back whole, and none lies across two records', () => {
    const pair = fc.tuple(sized(1, 127, 128), sized(0, 127, 128, 30_000, 65_399))
    const pairs = fc.array(pair.filter(([name, value]) => fitsInRecord(name, value)))
    fc.assert(
      fc.property(pairs, (given) => {
        const variables = new Map(given)
        const [, ...records] = recordsIn([encodeStart(variables)])
        expect(records.flatMap(({ content }) => pairsIn(content))).toEqual([...variables])
        expect(records.findIndex(({ content }) => content.length === 0)).toBe(records.length - 1)
      }),
      fewer,
    )
  })

  test('a body comes back whole, and only its last record is empty', () => {
    fc.assert(
      fc.property(sized(0, 65_535, 65_536, 200_000), cuts, (text, sizes) => {
        const encoded = cut(Buffer.from(text, 'latin1'), sizes).map(encodeBody)
        const records = recordsIn([...encoded, END_OF_BODY])
        expect(records.map(({ content }) => content.toString('latin1')).join('')).toBe(text)
        expect(records.findIndex(({ content }) => content.length === 0)).toBe(records.length - 1)
        expect(new Set(records.map(({ type }) => type))).toEqual(new Set([RecordType.stdin]))
      }),
      fewer,
    )
  })

  test('are read alike however they are padded and cut up, and those of other requests are skipped', () => {
    const record = fc.record({
      type: fc.nat(11),
      id: fc.constantFrom(1, 1, 1, 0, 257),
      text: sized(0, 65_535),
      padding: fc.nat(255),
    })
    fc.assert(
      fc.property(fc.array(record), cuts, (records, sizes) => {
        const bytes = records.flatMap(({ type, id, text, padding }) => [
          Buffer.from([1, type, id >> 8, id, text.length >> 8, text.length, padding, 0]),
          Buffer.from(text, 'latin1'),
          Buffer.alloc(padding, 9),
        ])
        const found = recordsIn(cut(Buffer.concat(bytes), sizes))
        expect(found.map(({ type, content }) => [type, content.toString('latin1')])).toEqual(
          records.filter(({ id }) => id === 1).map(({ type, text }) => [type, text]),
        )
      }),
      fewer,
    )
  })
})

describe("a script's head", () => {
  const headOf = (text: string) => new HeadReader().read(Buffer.from(text, 'latin1'))?.head

  test('is read alike however it is cut up, and with either line ending', () => {
    const lines = ['Status: 201 Made', 'Set-Cookie: a=1', 'X-Name:  voil\xc3\xa0 ', 'set-cookie:b=2', '', '']
    fc.assert(
      fc.property(fc.constantFrom('\n', '\r\n'), byteText, cuts, (ending, body, sizes) => {
        const reader = new HeadReader()
        const pieces = cut(Buffer.from(lines.join(ending) + body, 'latin1'), sizes)
        let found: ReturnType<HeadReader['read']>
        while (!found) found = reader.read(pieces.shift() as Buffer)
        expect(found.head.status).toBe(201)
        expect(Object.fromEntries(found.head.headers)).toEqual({
          'set-cookie': ['a=1', 'b=2'],
          'x-name': ['voil\xc3\xa0'],
        })
        expect(Buffer.concat([found.rest, ...pieces]).toString('latin1')).toBe(body)
      }),
      seeded,
    )
  })

  test.each([
    ['\r\n', 200],
    ['Location: /next\n\n', 302],
    ['Location: /next\nStatus: 201\n\n', 201],
  ])('%j has the status %i', (text, status) => expect(headOf(text)?.status).toBe(status))

  test('loses its hop-by-hop headers', () => {
    const head = headOf('Connection: close, X-A\nX-A: 1\nTransfer-Encoding: chunked\nX-B: 2\n\n')
    expect([...(head?.headers.keys() ?? [])]).toEqual(['x-b'])
  })

  test.each([
    ['no colon\n\n', 'the line "no colon" is not a header'],
    ['A b: c\n\n', 'is not a header'],
    ['A: b\rSet-Cookie: c\n\n', 'its a header has a control character'],
    ['Status: 101\n\n', 'its status "101" is not'],
    ['Status: 2000\n\n', 'its status "2000" is not'],
    ['Content-Length: 1\nContent-Length: 2\n\n', 'is not one number'],
    ['Content-Length: -1\n\n', 'is not one number'],
  ])('%j is refused', (text, message) => expect(() => headOf(text)).toThrow(message))

  test('may take 64 KB and no more', () => {
    expect(headOf(`A: ${'x'.repeat(65_531)}\n\nbody`)?.status).toBe(200)
    expect(() => headOf(`A: ${'x'.repeat(65_532)}\n\n`)).toThrow('more than 64 KB')
  })
})

test('a path has no segment that climbs, and its redirect names the same place on the same host', () => {
  const unit = fc.constantFrom(...'/ // . .. %2e %2F %5c \\ %25 %09 %0d%0a %3f %ff \xe9 a %'.split(' '))
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      const segments = readPath(`/${text}`)?.segments ?? []
      expect(segments.filter((segment) => /^\.{0,2}$|\//.test(segment))).toEqual([])
      const url = new URL(`${encodePath(segments)}/`, 'http://site.example')
      expect(url.host).toBe('site.example')
      expect(readPath(url.pathname)?.segments).toEqual(segments)
    }),
    seeded,
  )
})
