import { randomBytes } from 'node:crypto'
import type { Server } from 'node:net'

export const host: string = process.env.HOST?.trim() || '127.0.0.1'

/** MILLPOND_ADMIN_TOKEN overrides this one. */
export const token: string = randomBytes(16).toString('hex')

export function portOr(fallback: number): number {
  const given = process.env.PORT?.trim() || String(fallback)
  if (/^\d+$/.test(given) && Number(given) < 65536) return Number(given)
  throw new Error(`PORT is "${given}"; expected a number from 0 to 65535.`)
}

export function originOf(server: Server): string {
  const { port } = server.address() as { port: number }
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`
}

export function onShutdown(close: () => Promise<unknown>): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, close)
}

export function welcome(framework: string, origin: string): void {
  const store = process.env.MILLPOND_REDIS_URL?.trim() ? 'Redis' : 'the memory store'
  console.log(`The ${framework} shop is at ${origin}/ and uses ${store}. Try these, and watch X-Cache-Status:

  curl -i ${origin}/api/products/1    # MISS, and slow
  curl -i ${origin}/api/products/1    # HIT
  curl -i ${origin}/api/products/1 -H 'If-None-Match: "1"'    # 304
  curl -i ${origin}/api/products/1 -X PUT -H 'Content-Type: application/json' -d '{"price":500}'
  curl -i ${origin}/api/products/1    # MISS: the write purged it, and the pages that show it

The dashboard is at ${origin}/_millpond, and its token is ${process.env.MILLPOND_ADMIN_TOKEN?.trim() ? 'in MILLPOND_ADMIN_TOKEN' : token}
`)
}
