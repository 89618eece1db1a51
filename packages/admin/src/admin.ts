import { hash, timingSafeEqual } from 'node:crypto'
import {
  type Exchange,
  isOutage,
  type Logger,
  MillpondError,
  messageOf,
  type Networks,
  Phase,
  pathOf,
  problem,
  type Step,
  subrequestOf,
  targetOf,
} from '@millpond/core'
import type { RedisAdapter } from '@millpond/redis'
import { ACTIONS } from './actions.ts'
import { inputOf } from './input.ts'
import { Observer } from './observer.ts'
import type { AdminSettings } from './options.ts'
import { Tally } from './tally.ts'
import type { Target } from './target.ts'

const digestOf = (text: string): Buffer => hash('sha256', text, 'buffer')

function answer(exchange: Exchange, type: string, body: string): void {
  exchange.setHeader('content-type', type)
  exchange.setHeader('cache-control', 'no-store')
  exchange.setHeader('x-content-type-options', 'nosniff')
  exchange.send({ status: 200, body, text: true })
}

const answerJson = (exchange: Exchange, value: unknown): void =>
  answer(exchange, 'application/json; charset=utf-8', JSON.stringify(value))

function statusOf(error: unknown): number | undefined {
  if (!(error instanceof MillpondError)) return undefined
  if (error.code === 'MILLPOND_CDN_PURGE_FAILED') return 502
  return error.code === 'MILLPOND_STORE_UNAVAILABLE' || isOutage(error) ? 503 : 400
}

/** Purges over HTTP, the JSON API, the metrics and the dashboard. */
export class Admin {
  readonly #token: Buffer
  readonly #path: string
  readonly #allow: Networks | undefined
  readonly #observer: Observer
  /** The host points this at the plugins beside it. */
  target: () => Target

  constructor(
    settings: AdminSettings & { token: string },
    target: () => Target,
    redis: RedisAdapter | undefined,
    prefix: string,
    logger: Logger,
  ) {
    this.#token = digestOf(settings.token)
    this.#path = settings.path ?? '/_millpond'
    this.#allow = settings.allow
    this.target = target
    this.#observer = new Observer(new Tally(redis, prefix), () => this.target(), settings.registry)
    this.#observer.ready.catch((error) =>
      logger.error(`The metrics could not be set up: ${messageOf(error)}`),
    )
  }

  /** Settles once the metrics have joined the app's registry. */
  get ready(): Promise<unknown> {
    return this.#observer.ready
  }

  /** The step for requests with the token. It comes before rate limits, so that an operator is never locked out. */
  serve(next: Step): Step {
    return (exchange) => {
      const { headers } = exchange
      if (headers.authorization === undefined || subrequestOf(exchange.raw)) return next(exchange)
      const isAdmins = this.#isAdmins(exchange)
      const wantsRefresh = !isAdmins && exchange.isRead && headers['x-cache-refresh'] === '1'
      if (!(isAdmins || wantsRefresh) || !this.#isAllowed(exchange) || !this.#hasToken(exchange))
        return next(exchange)
      if (isAdmins) return exchange.attempt(() => this.#act(exchange))
      // The page is made as for anyone, and the app never sees the token.
      delete headers.authorization
      exchange.forcesRefresh = true
      next(exchange)
    }
  }

  /** The step for the rest, after rate limits. */
  guard(next: Step): Step {
    return (exchange) => {
      if (!this.#isAdmins(exchange)) return next(exchange)
      if (!this.#isAllowed(exchange))
        return exchange.send(problem(exchange, 403, 'This address may not use the admin plugin.'))
      if (this.#isDashboard(exchange)) return exchange.attempt(showDashboard)
      exchange.setHeader('www-authenticate', 'Bearer realm="Millpond"')
      exchange.send(problem(exchange, 401, 'Send the admin token as Authorization: Bearer.'))
    }
  }

  close(): Promise<void> {
    return this.#observer.close()
  }

  #isAdmins({ method, url }: Exchange): boolean {
    if (method === 'PURGE') return true
    return url.startsWith(this.#path) && /^(?:$|[/?])/.test(url.slice(this.#path.length))
  }

  #isDashboard({ isRead, url }: Exchange): boolean {
    return isRead && pathOf(url).length <= this.#path.length + 1
  }

  #isAllowed({ ip }: Exchange): boolean {
    return this.#allow?.includes(ip) ?? true
  }

  /** Digests have one length, so the comparison takes the same time whatever was sent. */
  #hasToken({ headers }: Exchange): boolean {
    return timingSafeEqual(
      digestOf(/^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? ''),
      this.#token,
    )
  }

  async #act(exchange: Exchange): Promise<void> {
    // The app's header policy might give these a lifetime.
    exchange.attach(Phase.policy, undefined)
    exchange.attach(Phase.answer, undefined)
    try {
      await this.#dispatch(exchange)
    } catch (error) {
      const status = statusOf(error)
      if (!status) throw error
      const { message, code, path } = error as MillpondError
      exchange.send(
        problem(exchange, status, message, {
          code,
          field: path?.replace(/^\w+\(target\)\.|^\w+\((\w+)\)/, '$1'),
        }),
      )
    }
  }

  async #dispatch(exchange: Exchange): Promise<void> {
    const { method, url } = exchange
    const target = this.target()
    if (method === 'PURGE') {
      const named = targetOf(url)
      const kind = !named.includes('*')
        ? 'url'
        : named.indexOf('*') === named.length - 1
          ? 'prefix'
          : 'pattern'
      await target.cache.purge(
        kind === 'prefix'
          ? { prefix: named.slice(0, -1) }
          : kind === 'url'
            ? { url: named }
            : { pattern: named },
      )
      return answerJson(exchange, { purged: true })
    }
    if (this.#isDashboard(exchange)) return showDashboard(exchange)

    const path = pathOf(url).slice(this.#path.length)
    if (path === '/metrics' && exchange.isRead) {
      const { registry } = await this.#observer.ready
      return answer(exchange, registry.contentType, await registry.metrics())
    }
    const action = ACTIONS[`${exchange.isRead ? 'GET' : method} ${path}`]
    if (action)
      return answerJson(
        exchange,
        await action({ target, observer: this.#observer, input: await inputOf(exchange) }),
      )

    const allowed = Object.keys(ACTIONS).flatMap((name) =>
      name.endsWith(` ${path}`) ? name.split(' ', 1) : [],
    )
    if (allowed.length > 0) exchange.setHeader('allow', allowed.join(', '))
    exchange.send(
      problem(
        exchange,
        allowed.length > 0 ? 405 : 404,
        `The API has ${Object.keys(ACTIONS).join(', ')} and GET /metrics.`,
      ),
    )
  }
}

async function showDashboard(exchange: Exchange): Promise<void> {
  const { PAGE, POLICY } = await import('./dashboard/page.ts')
  exchange.attach(Phase.policy, undefined)
  exchange.setHeader('content-security-policy', POLICY)
  exchange.setHeader('referrer-policy', 'no-referrer')
  answer(exchange, 'text/html; charset=utf-8', PAGE)
}
