import http2 from 'node:http2'
import { connect } from 'node:net'

type Fields = Record<string, string[]>

/** All that a client gets of a whole response. */
export interface Received {
  hints: number
  status: number
  reason: string
  headers: Fields
  body: string
  trailers: Fields
}

export type Outcome = Received | 'broken'

function fieldsOf(lines: string[]): Fields {
  const fields: Fields = {}
  for (const line of lines.filter(Boolean)) {
    const [, name, value] = /^([^:]*): ?(.*)$/.exec(line) ?? ['', line, '']
    fields[name.toLowerCase()] = [...(fields[name.toLowerCase()] ?? []), value]
  }
  return fields
}

/** Node's own client would refuse some wrong responses, and which ones depends on how their bytes arrive. */
function parse(text: string, method: string, hints = 0): Outcome {
  const headEnd = text.indexOf('\r\n\r\n')
  if (headEnd === -1) return 'broken'
  const [statusLine, ...lines] = text.slice(0, headEnd).split('\r\n')
  let rest = text.slice(headEnd + 4)
  const status = Number(statusLine.slice(9, 12))
  if (status === 103) return parse(rest, method, hints + 1)
  const head = { hints, status, reason: statusLine.slice(13), headers: fieldsOf(lines), trailers: {} }
  if (method === 'HEAD' || status === 204 || status === 304) return { ...head, body: rest }
  if (!head.headers['transfer-encoding'])
    return rest.length < Number(head.headers['content-length'] ?? 0) ? 'broken' : { ...head, body: rest }

  for (let body = ''; ; ) {
    const [sizeLine, digits] = /^([\da-f]+)\r\n/.exec(rest) ?? []
    if (!sizeLine) return 'broken'
    const size = Number.parseInt(digits, 16)
    if (size === 0) return { ...head, body, trailers: fieldsOf(rest.split('\r\n').slice(1)) }
    body += rest.slice(sizeLine.length, sizeLine.length + size)
    rest = rest.slice(sizeLine.length + size + 2)
  }
}

export function overHttp1(port: number, method: string, path: string, headers = {}): Promise<Outcome> {
  const lines = Object.entries({ host: 'shop.test', connection: 'close', ...headers })
  const socket = connect(port, '127.0.0.1').setEncoding('latin1')
  socket.write(`${method} ${path} HTTP/1.1\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}\r\n`)
  let text = ''
  return new Promise((resolve) => {
    socket.on('data', (chunk) => (text += chunk))
    socket.on('error', () => {}).on('close', () => resolve(parse(text, method)))
  })
}

const listed = (headers: object): Fields =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value].flat().map(String)]))

export function overHttp2(port: number, method: string, path: string, headers = {}): Promise<Outcome> {
  const session = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {})
  const stream = session.request({ ':method': method, ':path': path, ':authority': 'shop.test', ...headers })
  const received: Received = { hints: 0, status: 0, reason: '', headers: {}, body: '', trailers: {} }
  stream.on('headers', () => received.hints++)
  stream.on('response', ({ ':status': status, ...rest }) =>
    Object.assign(received, { status, headers: listed(rest) }),
  )
  stream.on('data', (chunk) => (received.body += chunk.toString('latin1')))
  stream.on('trailers', (trailers) => (received.trailers = listed(trailers)))
  return new Promise((resolve) => {
    stream.on('error', () => {})
    stream.on('close', () => {
      // Node 20 can abort if a session is destroyed from inside one of its own callbacks.
      setImmediate(() => session.close())
      resolve(stream.rstCode || !received.status ? 'broken' : received)
    })
  })
}
