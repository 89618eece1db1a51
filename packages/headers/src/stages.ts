import { types } from 'node:util'
import {
  andThen,
  type Exchange,
  type HostResponse,
  isFileServerDefault,
  type MaybePromise,
  mergeVary,
  type Outgoing,
  type Stage,
} from '@millpond/core'
import { Answer } from './answer.ts'
import { bodyTagOf, strengthened, withCoding } from './entity-tag.ts'
import { formatHttpDate } from './http-date.ts'
import type { Policies, Policy } from './policy.ts'
import type { Validators } from './preconditions.ts'
import { readVersion, type VersionSource } from './version.ts'

/** Whether the response is the resource itself, or a lasting redirect to it, and so may have its lifetime. */
function earnsLifetime({ request, response }: Exchange, status: number, isStored = false): boolean {
  if (response.hasFailed && !isStored) return false
  return (
    request.isRead && ((status >= 200 && status < 300) || status === 304 || status === 301 || status === 308)
  )
}

function setIfAbsent(response: HostResponse, name: string, value: string | undefined): void {
  if (value !== undefined && response.getHeader(name) === undefined) response.setHeader(name, value)
}

function handlerChoseCacheControl(response: HostResponse): boolean {
  return (
    response.getHeader('cache-control') !== undefined &&
    !isFileServerDefault((name) => response.getField(name))
  )
}

/** Tells the privacy module which of the fields that the policy has just set the route only inherits. */
function reportLifetime(exchange: Exchange, policy: Policy, hadCdnField: boolean): MaybePromise<void> {
  const { privacy } = exchange
  const { cacheControl = '', cdnCacheControl } = policy
  if (privacy.isPolicyMounted || !policy.ownsCacheControl)
    privacy.noteInherited('cache-control', cacheControl)
  if (cdnCacheControl && !hadCdnField && (privacy.isPolicyMounted || !policy.ownsCdnCacheControl))
    privacy.noteInherited('cdn-cache-control', cdnCacheControl)
  return privacy.notePolicy()
}

/** Puts the policy's headers on a handler's response, before the cache stores it. */
export class PolicyStage implements Stage {
  readonly ignoresPlainHits = true
  readonly #policies: Policies
  readonly #source: VersionSource | undefined
  /** Set where the version was read before the handler ran. */
  readonly #version: Validators | undefined

  constructor(policies: Policies, source?: VersionSource, version?: Validators) {
    this.#policies = policies
    this.#source = source
    this.#version = version
  }

  get ignoresErrors(): boolean {
    return !this.#policies.addsToErrors
  }

  respond(exchange: Exchange, outgoing: Outgoing): MaybePromise<void> {
    const { request, response } = exchange
    if (outgoing.stored) return
    const { status } = outgoing
    const policy = this.#policies.select(request.url, response.getField('content-type'), status)
    const chosen = handlerChoseCacheControl(response)
    // Without the field, the client keeps the policy that came with its copy.
    if (policy.isUnsure && !chosen) response.removeHeader('cache-control')

    if (policy.vary) response.setHeader('vary', mergeVary(response.getField('vary'), policy.vary))
    const lasting = earnsLifetime(exchange, status)
    const cacheControl = lasting ? policy.cacheControl : policy.restrictions
    if (!chosen && cacheControl) response.setHeader('cache-control', cacheControl)
    if (!chosen && cacheControl && request.isProxied) response.hasPolicyCacheControl = true
    const applies = lasting && !chosen
    const hadCdnField = applies && response.getHeader('cdn-cache-control') !== undefined
    setIfAbsent(response, 'cdn-cache-control', applies ? policy.cdnCacheControl : policy.cdnRestrictions)
    const identified =
      applies && policy.mayBeShared ? reportLifetime(exchange, policy, hadCdnField) : undefined
    return identified
      ? identified.then(() => this.#validate(exchange, outgoing, policy))
      : this.#validate(exchange, outgoing, policy)
  }

  #validate(exchange: Exchange, outgoing: Outgoing, policy: Policy): MaybePromise<void> {
    const { status } = outgoing
    if (outgoing.hashed && (!policy.hash || this.#source?.etag || status === 304)) {
      exchange.response.removeHeader('etag')
      outgoing.hashed = false
    }
    if (!earnsLifetime(exchange, status) || status === 301 || status === 308) return
    const version = this.#version ?? (this.#source && readVersion(exchange, this.#source))
    return andThen(version, (known) => setValidators(exchange, outgoing, policy, known))
  }
}

function setValidators(exchange: Exchange, outgoing: Outgoing, policy: Policy, version?: Validators): void {
  const { request, response } = exchange
  const { body, status } = outgoing
  const etag = response.getField('etag')
  if (etag === undefined && version?.etag !== undefined) {
    response.setHeader('etag', withCoding(version.etag, response.getField('content-encoding')))
  } else if (etag === undefined) {
    // A handler may leave the body out of its answer to HEAD, and a part says nothing of the whole.
    const isWhole =
      body !== undefined &&
      (status === 200 || status === 203) &&
      (body.length > 0 || request.method === 'GET')
    if (policy.hash && isWhole && !(outgoing.untagged && policy.isHashImplied)) {
      response.setHeader('etag', bodyTagOf(body, policy.hash === 'weak'))
      outgoing.hashed = true
    }
  } else if (outgoing.recoded) {
    response.setHeader('etag', withCoding(etag, response.getField('content-encoding')))
  } else if (outgoing.hashed && policy.hash === 'strong' && body !== undefined) {
    response.setHeader('etag', strengthened(etag))
  }
  if (version?.lastModified !== undefined && !version.mayChangeUnseen)
    setIfAbsent(response, 'last-modified', formatHttpDate(version.lastModified))
}

/** Adds to the answer the parts of the policy that are worked out anew for each response, hits included. */
export class PolicyAnswer extends Answer {
  readonly #policies: Policies

  constructor(policies: Policies) {
    super()
    this.#policies = policies
  }

  get ignoresPlainHits(): boolean {
    return !this.#policies.hasExpires
  }

  override respond(exchange: Exchange, outgoing: Outgoing): void {
    if (this.#policies.hasExpires && earnsLifetime(exchange, outgoing.status, outgoing.stored))
      this.#setExpires(exchange, outgoing)
    super.respond(exchange, outgoing)
  }

  override leave(exchange: Exchange, status: number): void {
    if (exchange.response.getHeader('set-cookie') !== undefined) exchange.privacy.noteCookie()
    super.leave(exchange, status)
  }

  #setExpires(exchange: Exchange, { status }: Outgoing): void {
    const { request, response } = exchange
    const { expires, cacheControl } = this.#policies.select(
      request.url,
      response.getField('content-type'),
      status,
    )
    // Beside a Cache-Control of the handler's own, it could give a lifetime that the handler withheld.
    if (
      expires === undefined ||
      (response.getField('cache-control') !== cacheControl && handlerChoseCacheControl(response))
    )
      return
    setIfAbsent(
      response,
      'expires',
      formatHttpDate(types.isDate(expires) ? expires.getTime() : Date.now() + expires),
    )
  }
}
