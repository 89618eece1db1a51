import type { Plugins } from '@millpond/suite'
import type { Request } from 'express'
import type { Declared } from './declared.ts'
import { rootOf } from './internals/app.ts'
import { hasOwnPathIn, hiddenAmong, placeNameIn, servedApp } from './internals/places.ts'

// On Redis, the counters of a separate `rateLimit()` need a name that is its own, and the same on every instance.
// Its options are one part of that name. The other is its place in the app, which can be read only once a request has
// shown the app. Where the place cannot be read, the order in which the middleware were made stands in for it.

const SEVERAL_PLACES =
  'One rateLimit() is used in several apps, or both in an app and outside it. Instances may then give its counters ' +
  'different names on Redis, and each allow the whole limit. Give it a `name`.'

/** The middleware that have equal options. */
interface Peers {
  /** In the order in which they were made. */
  readonly all: Set<Declared>
  /** Those that were made before any of them had a request. */
  atStart?: Declared[]
}

const peersByOptions = new Map<string, Peers>()

function peersFor(options: string): Peers {
  const known = peersByOptions.get(options)
  for (const peer of known?.all ?? []) if (peer.isClosed) known?.all.delete(peer)
  const peers = known?.all.size ? known : { all: new Set<Declared>() }
  peersByOptions.set(options, peers)
  return peers
}

function placeOf(req: Request, declared: Declared, peers: Peers): string {
  peers.atStart ??= [...peers.all]
  const { all, atStart } = peers
  // A handshake or a plain request has no app.
  const app = req.app as Request['app'] | undefined
  const served = servedApp(req)
  const top = served ?? (app && rootOf(app))
  // Middleware without peers is taken to cover the whole of an app.
  if (!top) return atStart.length === 1 ? '' : `order ${atStart.indexOf(declared)}`
  const hidden = hiddenAmong(top, atStart)
  // Unless the server shows it, `top` may be one of several apps, each with a peer in the same place.
  if (!served && hidden.length > 0 && atStart.length > 1) return `order ${atStart.indexOf(declared)}`
  const name =
    placeNameIn(top, declared, all) ??
    (app && hasOwnPathIn(top, app) ? placeNameIn(app, declared, all) : undefined)
  // Middleware that is made later, perhaps for each request, has no order and counts together: with a name of its
  // own, each would start from nothing and never refuse.
  return name ?? `hidden ${hidden.indexOf(declared)}`
}

export function nameLimitsByPlace(declared: Declared, limits: Plugins['rateLimit']): void {
  const options = limits?.unplaced
  if (!limits?.hasUnnamed || options === undefined) return
  const peers = peersFor(options)
  peers.all.add(declared)
  const seenIn = new WeakSet<object>()
  let place: string | undefined
  let hasWarned = false
  limits.findPlace = (native) => {
    const req = native as Request
    const app: object = req.app?.settings ?? peers
    if (seenIn.has(app) || hasWarned) return undefined
    seenIn.add(app)
    const found = placeOf(req, declared, peers)
    if (place === undefined) {
      place = found
      return place
    }
    hasWarned = found !== place
    if (hasWarned) declared.logger.warn(SEVERAL_PLACES)
    return undefined
  }
}
