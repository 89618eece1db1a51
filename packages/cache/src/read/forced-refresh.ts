import type { Exchange } from '@millpond/core'

const forced = new WeakSet<Exchange>()

/** An operator has asked for the entry to be filled again. */
export const forceRefresh = (exchange: Exchange): unknown => forced.add(exchange)

export const isForcedRefresh = (exchange: Exchange): boolean => forced.has(exchange)
