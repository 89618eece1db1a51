import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { isPromise, type Logger, messageOf, networksOption, pathOf, subrequestOf } from '@millpond/core'
import type { Forwarded, HitExchange, NodeRoute } from '@millpond/node'
import type { CompiledRoute } from '../config/compile.ts'
import type { HeaderBlock, PlainRequest } from '../socket/recogniser.ts'
import type { SocketResponse } from '../socket/response.ts'
import type { Access } from '../types.ts'
import type { Upstream } from '../upstreams/upstream.ts'
import { AccessRecord, unreadableAccess } from './access.ts'
import { FailureLog } from './failure-log.ts'
import {
  forwardsLeftOf,
  hasLooped,
  peerAddressOf,
  replayedForwarding,
  settleForwarding,
} from './forwarding.ts'
import type { Generation } from './generation.ts'
import type { Handlers } from './listener.ts'
import { mayBeLoggedIn } from './logins.ts'
import { Refusal } from './refusal.ts'
import { Relay } from './relay.ts'
import { settleHead } from './request-head.ts'
import { breakOff, onceOver } from './responses.ts'

// A request's way through the proxy:
//
//   1. settle its head and its forwarding headers, so that the cache and the origin see the same request
//   2. find its route
//   3. run the route's steps, which may answer: the admin plugin, limits and the cache
//   4. relay it to the route's upstream
//
// `hit` takes a request that was read at the socket through the first three, if they end in a hit from memory.

const NO_ROUTE = new Refusal(404, 'No route of the proxy matches this host and path.')
const LOOP = new Refusal(508, 'The request has come back to the proxy that forwarded it.')
const FAILED = new Refusal(500, 'The proxy failed. Its log has the cause.')

const PRIVATE = networksOption.parse(
  ['127.0.0.0/8', '10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '::1', 'fc00::/7'],
  '',
)

const CLIENT = Symbol('millpond.client')

type Request = IncomingMessage & { [CLIENT]?: Forwarded }

export const forwardedOf = (req: Request): Forwarded => req[CLIENT] as Forwarded

const isLooping = (req: IncomingMessage): boolean =>
  (req.headers.via ?? req.headers['cdn-loop']) !== undefined && hasLooped(req)

const stepsFor = ({ loggedIn, usual }: CompiledRoute, { headers }: IncomingMessage): NodeRoute =>
  loggedIn && mayBeLoggedIn(headers.cookie) ? loggedIn : usual

export class Dispatcher implements Handlers {
  generation: Generation
  /** How many requests were answered at the socket. A limit may have refused some of them there. */
  socketHits = 0
  readonly #logger: Logger
  readonly #failures: FailureLog
  #hasWarnedOfProxy = false
  #hasWarnedOfHost = false

  constructor(generation: Generation, logger: Logger) {
    this.generation = generation
    this.#logger = logger
    this.#failures = new FailureLog(logger)
  }

  request(req: Request, res: ServerResponse, isHandshake: boolean, given?: Refusal): void {
    const { generation } = this
    const { onAccess, maxHeaderSize } = generation.settings
    const subrequest = subrequestOf(req)
    const record = onAccess && !subrequest ? new AccessRecord(req) : undefined
    generation.enter()
    onceOver(res, () => {
      generation.leave()
      if (record) this.#log(onAccess, record.finish(req, res))
    })
    try {
      const refusal = given ?? settleHead(req, maxHeaderSize)
      if (refusal) return void refusal.send(res)
      const client = this.#identify(req, subrequest?.purpose, isHandshake)
      req[CLIENT] = client
      if (record) record.ip = client.ip
      if (!subrequest && isLooping(req)) {
        this.#failures.report('A request has looped: an upstream leads back to this proxy', describe(req))
        return void LOOP.send(res)
      }
      this.#route(req, res, generation, record)
    } catch (error) {
      this.#fail(req, res, error)
    }
  }

  hit(plain: PlainRequest, res: SocketResponse): boolean {
    const req = plain as unknown as Request
    const exchange = this.#findHit(req, plain.block, res)
    if (!exchange) return false
    this.socketHits++
    const { generation } = this
    const { onAccess } = generation.settings
    if (onAccess) {
      const record = new AccessRecord(req)
      record.ip = forwardedOf(req).ip
      record.isCached = true
      generation.enter()
      res.onceClosed(() => {
        generation.leave()
        this.#log(onAccess, record.finishAtSocket(req, res))
      })
    }
    exchange.serve((error) => {
      this.#failures.report(`A request failed: ${messageOf(error)}`, describe(req))
      if (!res.isAnswered) res.sendFailure(FAILED.status, FAILED.detail)
    })
    return true
  }

  unreadable(socket: Socket, refusal: Refusal): void {
    const { onAccess } = this.generation.settings
    if (onAccess) this.#log(onAccess, unreadableAccess(socket, refusal))
  }

  #findHit(req: Request, block: HeaderBlock, res: SocketResponse): HitExchange | undefined {
    const { settings, router } = this.generation
    try {
      if (!block.client && settleHead(req, settings.maxHeaderSize)) return undefined
      block.client ??= this.#identify(req, undefined, false)
      req[CLIENT] = block.client
      const match = isLooping(req) ? undefined : router.match(req.headers.host as string, req.url as string)
      return match?.others.length === 0 ? stepsFor(match.route, req).findHit(req, res) : undefined
    } catch {
      // `request` will meet the same error, and answer it.
      return undefined
    }
  }

  #identify(req: IncomingMessage, purpose: string | undefined, isHandshake: boolean): Forwarded {
    if (purpose === 'warm') return settleForwarding(req, {}, false)
    if (purpose) return replayedForwarding(req)
    const { settings } = this.generation
    if (settings.trustedProxies && settings.trustForwardedHost === undefined) this.#warnOfHost(req)
    if (!settings.trustedProxies && !this.#hasWarnedOfProxy && req.headers['x-forwarded-for'] !== undefined)
      this.#warnOfProxy(req)
    return settleForwarding(req, settings, isHandshake)
  }

  #warnOfHost({ headers, socket }: IncomingMessage): void {
    const forwarded = headers['x-forwarded-host']
    if (this.#hasWarnedOfHost || forwarded === undefined || String(forwarded).toLowerCase() === headers.host)
      return
    if (!this.generation.settings.trustedProxies?.includes(peerAddressOf(socket))) return
    this.#hasWarnedOfHost = true
    this.#logger.warn(
      'A trusted proxy sent an X-Forwarded-Host that differs from Host, which is ignored. If that proxy sets the ' +
        'header on every request, set trustForwardedHost: true. If it passes on what clients send, set it to false.',
    )
  }

  #warnOfProxy({ socket }: IncomingMessage): void {
    const peer = peerAddressOf(socket)
    if (!PRIVATE.includes(peer)) return
    this.#hasWarnedOfProxy = true
    this.#logger.warn(
      `A request from ${peer} has X-Forwarded-For, which is ignored. If that address is a proxy of yours, list it in ` +
        'trustedProxies, or all its clients share one address and one rate limit.',
    )
  }

  #route(req: Request, res: ServerResponse, generation: Generation, record: AccessRecord | undefined): void {
    // It asks about the server itself (RFC 9110 §9.3.7), and to its client the proxy is the server.
    if (req.url === '*' || forwardsLeftOf(req) === 0)
      return void this.#run(req, res, [generation.unrouted], () => res.writeHead(204).end())
    const match = generation.router.match(req.headers.host as string, req.url as string)
    if (!match) return void this.#run(req, res, [generation.unrouted], () => NO_ROUTE.send(res))
    const { route, others } = match
    if (record) record.isCached = route.isCached
    const steps =
      others.length > 0 ? [...others, route].map(({ ambiguous }) => ambiguous) : [stepsFor(route, req)]
    this.#run(req, res, steps, () => this.#relay(req, res, generation, route, record))
  }

  /** Runs the steps of each route in turn, and then `handler` unless one of them has answered. */
  #run(
    req: IncomingMessage,
    res: ServerResponse,
    routes: NodeRoute[],
    handler: () => unknown,
    index = 0,
  ): void {
    const route = routes[index]
    if (!route) handler()
    else
      route.serve(req, res, (error) =>
        error ? this.#fail(req, res, error) : this.#run(req, res, routes, handler, index + 1),
      )
  }

  #relay(
    req: Request,
    res: ServerResponse,
    generation: Generation,
    route: CompiledRoute,
    record?: AccessRecord,
  ): void {
    const upstream = generation.upstreams.get(route.upstream) as Upstream
    const relay = new Relay(req, res, {
      route,
      client: forwardedOf(req),
      idle: generation.settings.clientTimeouts.idle,
      failures: this.#failures,
      send: (request) => upstream.send(request),
    })
    if (record) record.relay = relay
    relay.run().catch((error) => this.#fail(req, res, error))
  }

  /** A plugin, or a callback in the configuration, has thrown. */
  #fail(req: IncomingMessage, res: ServerResponse, error: unknown): void {
    this.#failures.report(`A request failed: ${messageOf(error)}`, describe(req))
    if (res.writableEnded) return
    if (res.headersSent) breakOff(res)
    else FAILED.send(res)
  }

  #log(onAccess: ((access: Access) => unknown) | undefined, access: Access): void {
    const failed = (error: unknown): void =>
      this.#failures.report(`onAccess failed: ${messageOf(error)}`, describe(access))
    try {
      const result = onAccess?.(access)
      if (isPromise(result)) result.then(undefined, failed)
    } catch (error) {
      failed(error)
    }
  }
}

/** Without the query, which may hold secrets. */
const describe = ({ method, url = '' }: Pick<IncomingMessage, 'method' | 'url'>): string =>
  `${method} ${pathOf(url)}`
