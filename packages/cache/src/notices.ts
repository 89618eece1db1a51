import { CountedBacklog, type Exchange, type Logger, type Privacy } from '@millpond/core'
import type { CachePolicy } from './options/policy.ts'
import type { Reason } from './outcomes.ts'
import { REMEDIES, type Remedy } from './remedies.ts'
import type { Candidate } from './rules/admission.ts'

/** Far more than an app's routes can give. It bounds the set should header names ever feed it. */
const MOST_NOTICES = 10_000

function plainly(reason: Reason): Remedy {
  const [cause, remedy] = REMEDIES[reason]
  return [cause.replaceAll('`', ''), remedy.replaceAll('`', '')]
}

/** The reasons that are logged. They surprise people, because nothing in a route's own options shows them. */
const LOGGED = new Map(
  (['credentials', 'cookies', 'session', 'set-cookie'] as Reason[]).map((reason) => [
    reason,
    plainly(reason),
  ]),
)

function explanationOf(reason: Reason, [cause, remedy]: Remedy, { credential, lacksScope }: Privacy): string {
  if (reason !== 'credentials') return `${cause} ${remedy}`
  const advice = lacksScope ? 'cache.scope gave no value for it. Make it give one.' : remedy
  return `${cause.slice(0, -1)} (${credential}). ${advice}`
}

/** Tells the app's developer, once for each route, what keeps that route from being cached and what would mend it. */
export class Notices {
  readonly backlog = new CountedBacklog('route_warnings', MOST_NOTICES)
  readonly #logger: Logger
  readonly #given = new Set<string>()

  constructor(logger: Logger) {
    this.#logger = logger
  }

  warnOnce(exchange: Exchange, topic: string, text: string): void {
    const route = exchange.request.route || '*'
    const id = `${topic} ${route}`
    if (this.#given.has(id) || !this.backlog.hasRoom()) return
    this.backlog.size = this.#given.add(id).size
    this.#logger.warn(`Cached route ${route}: ${text}`)
  }

  /** Call it as a stored response leaves. If that has gained a coding, one of the app's hooks has compressed it. */
  checkCompressor(exchange: Exchange, { after }: Candidate, policy: CachePolicy): void {
    const { response } = exchange
    if (!policy.reusesCompression || policy.compress || policy.esi || response.hasCompressor) return
    const coding = response.getField('content-encoding') ?? 'identity'
    if (coding === 'identity' || after.has('content-encoding')) return
    this.warnOnce(
      exchange,
      'compressor',
      "every hit will be compressed again, because Millpond does not recognise the app's compressor. " +
        'Set cache.compress to true to have each page compressed once, or to false to leave it as it is.',
    )
  }

  /** Says nothing of a reason that is not one of privacy. */
  explain(exchange: Exchange, reason: Reason): void {
    const remedy = LOGGED.get(reason)
    if (!remedy) return
    // Before an origin, this is how logins are kept out of the cache, and the remedies would let them in.
    if (exchange.request.isProxied && (reason === 'cookies' || reason === 'set-cookie')) return
    const explanation = explanationOf(reason, remedy, exchange.privacy)
    this.warnOnce(exchange, reason, `a response was not stored. ${explanation}`)
  }
}
