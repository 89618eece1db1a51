import { type Channel, channel } from 'node:diagnostics_channel'

/** What goes out on each `millpond:<name>` channel of `node:diagnostics_channel`. `route` is a pattern, never a URL. */
export interface Events {
  cache: { route: string; outcome: string; reason: string | undefined }
  fill: { route: string; durationMs: number }
  rateLimit: {
    route: string
    name: string
    decision: 'allowed' | 'delayed' | 'refused' | 'observed' | 'denied'
  }
  session: { operation: 'load' | 'create' | 'write' | 'destroy' | 'failure' }
  redis: { address: string; durationMs: number; ok: boolean }
  breaker: { address: string; isOpen: boolean }
}

/** Under this key an event has the part of Millpond that sent it, so that two apps in a process can be told apart. */
export const SENDER = Symbol('millpond.sender')

const NAMES = ['cache', 'fill', 'rateLimit', 'session', 'redis', 'breaker'] as const

/** Ask `hasSubscribers` before building an event. */
export const channels = Object.fromEntries(
  NAMES.map((name) => [name, channel(`millpond:${name}`)]),
) as Record<keyof Events, Channel>

export function publish<Name extends keyof Events>(name: Name, sender: object, event: Events[Name]): void {
  ;(event as Record<symbol, object>)[SENDER] = sender
  channels[name].publish(event)
}
