import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'

/** Stands between one instance and Redis, so that a test can break that link alone. */
export async function startProxy(port: number) {
  const links = new Set<{ sockets: Socket[]; isBus: boolean }>()
  let fault: 'cut' | 'silent' | 'silent bus' | undefined
  const server = createServer((near) => {
    if (fault === 'cut') return void near.destroy()
    const far = connect(port, '127.0.0.1')
    const link = { sockets: [near, far], isBus: false }
    links.add(link)
    for (const [from, to] of [link.sockets, link.sockets.toReversed()]) {
      from.setNoDelay().on('error', () => {})
      from.on('close', () => links.delete(link) && to.destroy())
      from.on('data', (bytes) => {
        link.isBus ||= from === near && /^\*\d+\r\n\$9\r\nsubscribe/i.test(bytes.toString('latin1', 0, 30))
        if (!(fault === 'silent' || (fault === 'silent bus' && link.isBus))) to.write(bytes)
      })
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const dropLinks = () => {
    for (const { sockets } of links) for (const socket of sockets) socket.destroy()
  }
  return {
    url: `redis://127.0.0.1:${(server.address() as any).port}`,
    /** A cut closes and refuses connections. Silence swallows their bytes, and neither end is told. */
    fail(kind: NonNullable<typeof fault>) {
      fault = kind
      if (kind === 'cut') dropLinks()
    },
    /** Connections that have lost bytes are no use any more. */
    heal() {
      if (fault) dropLinks()
      fault = undefined
    },
    close() {
      dropLinks()
      server.close()
    },
  }
}
