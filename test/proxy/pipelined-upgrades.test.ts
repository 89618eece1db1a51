import { describe, expect, test } from 'vitest'
import { gate, until } from '../support/control.ts'
import { get, naming, startWatchedProxy, watchSockets } from './raw-client.ts'

const LARGE = 'x'.repeat(400_000)
const IGNORED = get('/h2c', 'Connection: upgrade', 'Upgrade: h2c')
const HANDSHAKE = get('/ws', 'Connection: upgrade', 'Upgrade: websocket')

describe.each([true, false])('with socketHits: %s, an upgrade that is pipelined', (socketHits) => {
  test('lets a streamed response before it finish', async () => {
    const { connect } = await startWatchedProxy({ socketHits }, (req, res) =>
      res.end(req.url === '/large' ? LARGE : 'small'),
    )
    const replies = await connect().pipeline(get('/large'), IGNORED, get('/after'))
    expect(replies.map(({ body }) => body.length)).toEqual([LARGE.length, 5, 5])
  })

  /** Node pauses the connection behind the large hit, and resumes it for the next response. */
  async function startHeld(upgrade: string, later: string) {
    const held = gate()
    const front = await startWatchedProxy({ socketHits }, async (req, res, count) => {
      if (req.url === '/large') return void res.setHeader('cache-control', 'max-age=600').end(LARGE)
      if (req.url === '/held') await held.pass()
      naming(req, res, count)
    })
    await front.connect().ask(get('/large'))
    const client = front.connect()
    client.socket.write(get('/large') + get('/held') + upgrade)
    await Promise.all([held.reached(), client.next(1)])
    await new Promise((resolve) => client.socket.write(later, resolve))
    held.open()
    return { ...front, client }
  }

  test('and ignored loses no request that comes while it waits', async () => {
    const { client } = await startHeld(IGNORED, get('/during'))
    const replies = [...(await client.next(3)), await client.ask(get('/after'))]
    expect(replies.map(({ body }) => body.split(' ')[1])).toEqual(['/held', '/h2c', '/during', '/after'])
  })

  test("and accepted loses none of the client's bytes", async () => {
    const { client, origin } = await startHeld(`${HANDSHAKE}one `, 'two ')
    let received = ''
    origin.server.on('upgrade', (_req, socket) => {
      socket.write('HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n')
      socket.on('error', () => {}).on('data', (bytes: Buffer) => (received += bytes))
    })
    expect((await client.next(2))[1].status).toBe(101)
    client.socket.write('three')
    await until(() => received.endsWith('three'))
    expect(received).toBe('one two three')
  })

  test('does not free a client that reads nothing from clientTimeouts.idle', async () => {
    const config = { socketHits, clientTimeouts: { idle: '200ms' } } as const
    const { connect, log } = await startWatchedProxy(config, (_req, res) =>
      res.setHeader('cache-control', 'max-age=600').end(LARGE),
    )
    await connect().ask(get('/large'))
    const peer = watchSockets()
    const { socket } = connect()
    socket.pause().write(get('/large').repeat(50) + IGNORED)
    const near = await peer(socket)
    await until(() => near.closed)
    expect(log.length).toBeLessThan(50)
  })
})
