import { randomBytes } from 'node:crypto'
import type { SessionData } from 'millpond'

declare module 'millpond' {
  interface SessionData {
    user: string
    /** Quantities by product id. */
    cart: Record<string, number>
  }
}

/** Set MILLPOND_SESSION_SECRET for sessions that outlast a restart. */
export const sessionOptions = {
  secret: randomBytes(32).toString('base64'),
  user: (data: Partial<SessionData>) => data.user,
}

/** The shop takes any name, with this password. */
export const PASSWORD = 'flour'

export function userFrom(form: unknown): string | undefined {
  const { name, password } = (form ?? {}) as Record<string, unknown>
  return typeof name === 'string' && password === PASSWORD ? name.trim().slice(0, 40) || undefined : undefined
}

export function withOneMore(id: string): (cart?: SessionData['cart']) => SessionData['cart'] {
  return (cart = {}) => ({ ...cart, [id]: (cart[id] ?? 0) + 1 })
}
