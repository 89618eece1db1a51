import { clientOf, fieldOf, type HostRequest } from '@millpond/core'
import type { Counters } from './counters.ts'
import type { Limit } from './limit.ts'

// A limit by address holds only if the host trusts the app's proxies, and nothing else. With too little trust all
// clients have the proxy's address. With too much, a client names any address in X-Forwarded-For.
//
// The setting may be a function, and Fastify does not show it. So Millpond asks the host what address it would give
// if the request had made-up entries in that header. The addresses are from the ranges kept for documentation.

const FORGED = '198.51.100.1'
const HOP = '203.0.113.1'
/** More proxies than any app has. */
const MOST_HOPS = 16

const UNTRUSTED =
  'A request has forwarding headers, but no proxy is trusted. If the app is behind one, all clients share one ' +
  "rate limit: set Fastify's trustProxy, or Express's 'trust proxy'."
const FIX =
  "Set Fastify's trustProxy, or Express's 'trust proxy', to the addresses of your proxies, such as '10.0.0.0/8' or " +
  "'loopback'."
const PEER_UNTRUSTED =
  'A request has X-Forwarded-For, but comes from an address that is not trusted. If that is your proxy, all clients ' +
  `share one rate limit. ${FIX}`
const ALL_TRUSTED = `Every address is trusted as a proxy, so a client can choose its own with X-Forwarded-For, and no rate limit by address holds. ${FIX}`
const tooManyHops = (hops: number): string =>
  `More proxies are trusted than the ${hops} that a request came through, so its client could choose its own address ` +
  `with X-Forwarded-For, and get round the rate limits. ${FIX}`

/** For each limit, the numbers of hops that have been checked, as bits. */
const checked = new WeakMap<Limit, number>()

function hopsOf({ headers }: HostRequest): number {
  const field = fieldOf(headers['x-forwarded-for'])
  if (field === undefined) return 0
  let hops = 1
  for (let at = field.indexOf(','); at !== -1 && hops < MOST_HOPS; at = field.indexOf(',', at + 1)) hops++
  return hops
}

/** The address that the host would give if a forged one had come through this many proxies. */
function addressBehind(request: HostRequest, hops: number): string | undefined {
  try {
    return request.ipIfForwardedFor([FORGED, ...Array<string>(hops).fill(HOP)].join(', '))
  } catch {
    // The app's own trust function has failed on an address that it does not know.
    return undefined
  }
}

function checkTrust(request: HostRequest, hops: number, counters: Counters): void {
  const { headers } = request
  const warn = (kind: string, message: string): void => counters.warn(kind, message, Number.POSITIVE_INFINITY)
  if (!request.trustsProxy) {
    if (hops > 0 || (headers.forwarded ?? headers['x-real-ip']) !== undefined) warn('proxy', UNTRUSTED)
    return
  }
  // A request that came through no proxy, such as a health check, says nothing of how many there are.
  const address = hops > 0 ? addressBehind(request, hops) : undefined
  if (addressBehind(request, MOST_HOPS) === FORGED) warn('trust', ALL_TRUSTED)
  else if (address === FORGED) warn('trust', tooManyHops(hops))
  else if (address !== undefined && address !== HOP) warn('proxy', PEER_UNTRUSTED)
}

/** The client's address. It warns once if the host's trust in proxies makes that unfit for a limit. */
export function addressOf(request: HostRequest, limit: Limit, counters: Counters): string {
  const { headers } = request
  const hops = hopsOf(request)
  const hasOtherField = hops === 0 && (headers.forwarded ?? headers['x-real-ip']) !== undefined
  const bit = 1 << (hasOtherField ? MOST_HOPS + 1 : hops)
  const bits = checked.get(limit) ?? 0
  if ((bits & bit) === 0) {
    checked.set(limit, bits | bit)
    checkTrust(request, hops, counters)
  }
  return request.ip
}

export const addressKey = (request: HostRequest, limit: Limit, counters: Counters): string =>
  clientOf(addressOf(request, limit, counters), limit.ipv6Subnet)

/** A key that the app has made from the client's address needs the same trust in proxies. */
export function checkAddressIn(key: string, request: HostRequest, limit: Limit, counters: Counters): void {
  const { ip } = request
  if (ip && (key.includes(ip) || key.includes(clientOf(ip, limit.ipv6Subnet))))
    addressOf(request, limit, counters)
}
