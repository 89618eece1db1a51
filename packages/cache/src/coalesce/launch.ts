import { type Claim, type Flight, subjectOf } from '@millpond/cache-store'
import { andThen, isPromise, type MaybePromise, Phase } from '@millpond/core'
import { Fill, type FillRoute } from '../miss.ts'
import { tagsFor } from '../purge/tags.ts'
import { flightKeyOf, type Visit } from '../read/cache-request.ts'
import { type Copy, readCopy } from '../read/lookup.ts'
import { freshnessOf } from '../rules/freshness.ts'
import { Draft } from '../write/pending-entry.ts'

/**
 * How a fill got on: ready for the handler, not needed for this fresh copy, a flight to wait for
 * and then look again, or without a client or a store.
 */
export type Launch = 'ready' | Copy | Flight | 'gone' | 'unavailable'

/** Gets all in place to store what the handler is about to give. With `patience`, it waits for other instances. */
export function launchFill(
  route: FillRoute,
  visit: Visit,
  stale: Copy | undefined,
  patience: number,
): MaybePromise<Launch> {
  const { engine } = route
  const { store, flights, subrequests } = engine
  const flight = subrequests.flightFor(visit.exchange, () => flights.begin(flightKeyOf(visit)))
  if (!store.lock || patience <= 0 || flights.get(flight.key) !== flight)
    return claimFill(route, visit, stale, flight)

  return engine
    .takeLock(flight, patience)
    .then((mayRun) => (mayRun ? claimFill(route, visit, stale, flight) : flight))
}

function claimFill(
  route: FillRoute,
  visit: Visit,
  stale: Copy | undefined,
  flight: Flight,
): MaybePromise<Launch> {
  const { exchange } = visit
  const { engine } = route
  const { store } = engine

  function follow(claim: Claim, latest: Copy | undefined): MaybePromise<Launch> {
    const draft = new Draft(engine, claim, flight, visit.key, { ...exchange.appHeaders })
    if (latest && !visit.skipsRead && freshnessOf(latest, Date.now(), visit.directives) === 'fresh') {
      draft.release('stored')
      return latest
    }
    // The second read has found that the key's responses vary. Others may be filling this request's variant already.
    if (flight.key !== flightKeyOf(visit) && !exchange.subrequest && !visit.skipsRead) {
      draft.release('stored')
      return flight
    }
    return attachFill(route, visit, stale, flight, draft)
  }

  const overwrites = visit.skipsRead || (!!stale && freshnessOf(stale, Date.now()) === 'fresh')
  const claim = store.claim(exchange.arrivedAt, overwrites)
  if (!isPromise(claim)) return follow(claim, stale)
  // Another flight may have landed while this request's lookup was on its way back.
  const latest = engine.orNothing(() => readCopy(store, visit.key, visit))
  return Promise.all([claim, latest]).then(
    (results) => follow(...results),
    (error) => {
      engine.storeFailed(error)
      flight.land('failed')
      return 'unavailable'
    },
  )
}

function attachFill(
  route: FillRoute,
  visit: Visit,
  stale: Copy | undefined,
  flight: Flight,
  draft: Draft,
): MaybePromise<Launch> {
  const { engine, policy } = route
  const { exchange } = visit
  if (exchange.isGone) {
    draft.release('abandoned')
    return 'gone'
  }
  // If `tags` throws, the error response must still let the waiting requests go.
  exchange.attach(Phase.store, { close: () => draft.release('abandoned') })
  return andThen(tagsFor(exchange, policy.tags, 'cache.tags()'), (tags) => {
    const subject = subjectOf(exchange.host, exchange.url, policy.query, tags)
    const expectsNothing = engine.flights.isUnshared(flight.key)
    flight.subject = subject
    engine.sawOrigin(exchange)
    new Fill({ ...route, visit, subject, stale, draft, expectsNothing }).start()
    return 'ready' as const
  })
}
