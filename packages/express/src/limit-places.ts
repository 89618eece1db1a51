import type { Plugins } from '@millpond/suite'
import type { Request } from 'express'
import type { Declared } from './declared.ts'
import { hiddenAmong, placeNameOf } from './internals/places.ts'

// On Redis, the counters of a separate `rateLimit()` need a name that is its own, and the same on every instance.
// Its options are one part of that name. The other is its place in the app, which its first request looks up.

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

export function nameLimitsByPlace(declared: Declared, limits: Plugins['rateLimit']): void {
  const options = limits?.unplaced
  if (!limits || options === undefined) return
  const peers = peersFor(options)
  peers.all.add(declared)
  limits.findPlace = (native) => {
    const req = native as Request
    peers.atStart ??= [...peers.all]
    // A handshake or a plain request shows no app. Middleware without peers is taken to cover the whole of one.
    if (req.app === undefined)
      return peers.atStart.length === 1 ? '' : `outside ${peers.atStart.indexOf(declared)}`
    // Middleware that a function of the app's calls is known by its order. Any that is made later, perhaps for each
    // request, counts together: with a name of its own, each would start from nothing and never refuse.
    return (
      placeNameOf(req, declared, peers.all) ?? `hidden ${hiddenAmong(req, peers.atStart).indexOf(declared)}`
    )
  }
}
