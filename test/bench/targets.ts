import { randomUUID } from 'node:crypto'
import { Client } from '../support/client.ts'
import type { Side } from './cases.ts'

/** What a browser sends with a `fetch` to its own site. */
const BROWSER = {
  'User-Agent':
    'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  Accept: '*/*',
  'Accept-Encoding': 'gzip, deflate, br, zstd',
  'Accept-Language': 'en-US,en;q=0.9',
  Connection: 'keep-alive',
  Referer: 'https://shop.example/',
  'Sec-Fetch-Dest': 'empty',
  'Sec-Fetch-Mode': 'cors',
  'Sec-Fetch-Site': 'same-origin',
}

export type Target = [path: string, headers: Record<string, string>]

let pathsMade = 0

/** Requests for URLs that no server has seen. */
export async function newTargets(side: Side, port: number, count: number) {
  const client = new Client(port)
  const logIn = async () => ({ Cookie: (await client.get('/login')).headers['set-cookie'][0].split(';')[0] })
  const targets: Target[] = []
  while (targets.length < count) {
    const own = {
      ...(side.logsIn && (await logIn())),
      ...(side.hasRequestIds && { 'X-Request-Id': randomUUID() }),
    }
    targets.push([`/items/${pathsMade++}`, { ...BROWSER, ...own }])
  }
  client.close()
  return targets
}

/** A line of the file that requests.lua reads. */
export const lineOf = ([path, headers]: Target) =>
  [path, ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`)].join('\t')

/** Sends each request. If `side` is given, an answer that is not what it expects throws. */
export async function request(port: number, targets: Target[], side?: Side, bytes?: number) {
  const client = new Client(port)
  const queue = targets.values()
  async function lane() {
    for (const [path, sent] of queue) {
      const { status, headers, text } = await client.get(path, sent)
      if (!side) continue
      const isAnswered = side.refuses ? status === 429 : status === 200 && text.length === bytes
      const hasHeaders = Object.entries(side.expects ?? {}).every(([name, value]) =>
        value.test(headers[name] ?? ''),
      )
      if (!isAnswered || !hasHeaders) {
        throw new Error(
          `${side.server} answered ${path} with ${status}, ${text.length} bytes and ${JSON.stringify(headers)}`,
        )
      }
    }
  }
  try {
    await Promise.all(Array.from({ length: 16 }, lane))
  } finally {
    client.close()
  }
}
