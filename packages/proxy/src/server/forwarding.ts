import { hash, randomUUID } from 'node:crypto'
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import type { TLSSocket } from 'node:tls'
import {
  clientOf,
  fieldOf,
  isCredentialHeader,
  type Networks,
  splitList,
  splitNames,
  withoutPort,
} from '@millpond/core'
import type { Forwarded } from '@millpond/node'
import { isHost } from './request-head.ts'

// An origin believes some headers that are in no cache key, so one client could use them to spoil a page for all. They
// are taken off before the lookup, with all else that the origin will not see: left on, a header would pick a variant
// that it had no say in.

const HOP_BY_HOP = /^(?:keep-alive|te|trailer|http2-settings|proxy(?:-connection|-authorization)?)$/
/** They change the URL that an origin thinks it was asked for. */
const REWRITES = new RegExp(
  `^(?:${[
    'forwarded|x-forwarded(?:-.*)?|x-real-ip|x-(?:original|rewrite)-(?:url|uri|host)',
    'x-host|x-http-host-override|x-(?:url-)?scheme|front-end-https|x-arr-ssl|(?:x-)?script-name|path-info',
  ].join('|')})$`,
)
/** What a CDN or a sign-in proxy says of its client. No client sends these of itself. */
const CLIENT_FACTS = new RegExp(
  `^(?:${[
    '(?:x-|true-|fastly-|fly-|x-cluster-)?client-ip|x-original-forwarded-for',
    'cf-connecting-ip|cf-visitor|cloudfront-forwarded-proto|cf-access-(?:authenticated-user-.+|jwt-assertion)',
    '(?:x-)?remote-(?:user|email|name|groups?)|x-auth-request-.+|x-webauth-.+|x-authenticated-.+',
    'x-authentik-(?:username|groups|email|name|uid|jwt)|x-pomerium-(?:claim-.+|jwt-assertion)|x-vouch-(?:user|idp-.+)',
    'tailscale-user-.+|x-amzn-oidc-.+|x-goog-authenticated-user-.+|x-ms-client-principal(?:-.+)?',
    '(?:x-)?(?:ssl-)?client-(?:cert|certificate|dn|s-dn|subject-dn|verify)|x-ssl-cert|x-arr-clientcert',
  ].join('|')})$`,
)
const METHOD_OVERRIDE = /^x-(?:http-)?method(?:-override)?$/
/** CGI and WSGI read `Accept_Language` as `Accept-Language`, though `Vary` names only the second. */
const STANDARD = /^(?:accept|content|if|user-agent|cache|transfer|sec|x-requested|x-wp|hx)(?:-|$)/
const FRAMING = ['host', 'content-length', 'transfer-encoding']
const NOT_FORWARDED = ['connection', 'transfer-encoding', 'upgrade', 'expect']

/** How many Millpond proxies a request may pass. */
const MOST_HOPS = 10
const MOST_REMEMBERED = 500
const INSTANCE = randomUUID()

type Rule = 'keep' | 'drop' | 'if-trusted' | 'if-write'

function ruleOf(name: string): Rule {
  const plain = name.replace(/[^a-z\d:]/g, '-')
  if (REWRITES.test(plain)) return isCredentialHeader(name) ? 'if-trusted' : 'drop'
  if (HOP_BY_HOP.test(plain)) return 'drop'
  if (CLIENT_FACTS.test(plain)) return plain === name ? 'if-trusted' : 'drop'
  if (METHOD_OVERRIDE.test(plain)) return 'if-write'
  if (plain === name) return 'keep'
  // The cache would not know a credential under another spelling.
  return STANDARD.test(plain) || isCredentialHeader(plain) ? 'drop' : 'keep'
}

const rules = new Map<string, Rule>()

/** Every header of every hit comes through here. Clients choose the names, so only so many are remembered. */
function knownRuleOf(name: string): Rule {
  let rule = rules.get(name)
  if (rule === undefined) {
    if (rules.size >= MOST_REMEMBERED) rules.clear()
    rule = ruleOf(name)
    rules.set(name, rule)
  }
  return rule
}

function dropUnforwarded(
  { headers, method }: IncomingMessage,
  isTrusted: boolean,
  isHandshake: boolean,
): void {
  const { connection = 'keep-alive' } = headers
  if (connection !== 'keep-alive')
    for (const name of splitNames(connection))
      if (!FRAMING.includes(name) && name !== 'upgrade') delete headers[name]
  if (!isHandshake && headers.upgrade !== undefined) delete headers.upgrade
  const isRead = method === 'GET' || method === 'HEAD'
  for (const name in headers) {
    const rule = knownRuleOf(name)
    if (rule === 'drop' || (rule === 'if-trusted' && !isTrusted) || (rule === 'if-write' && isRead))
      delete headers[name]
  }
}

/** Without the port that some proxies add, and with an IPv4 address in its usual form. */
function addressIn(text: string): string | undefined {
  const bare = withoutPort(text)
  return isIP(bare) ? unmapped(bare) : undefined
}

const unmapped = (address: string): string => (address.includes('.') ? clientOf(address, 128) : address)

export const peerAddressOf = ({ remoteAddress = '' }: { remoteAddress?: string | undefined }): string =>
  unmapped(remoteAddress)

/** The client, and the trusted proxies after it. What the client itself claimed is left out. */
function chainOf(peer: string, field: string | undefined, trusted: Networks): string[] {
  const chain = [peer]
  for (const entry of splitList(field).reverse()) {
    const address = addressIn(entry)
    if (!address) break
    chain.unshift(address)
    if (!trusted.includes(address)) break
  }
  return chain
}

const lastIn = (field: string | string[] | undefined): string => splitNames(fieldOf(field)).at(-1) ?? ''

interface Trust {
  readonly trustedProxies?: Networks | undefined
  /** Many load balancers pass on whatever a client sends as `X-Forwarded-Host`, and the host picks the route. */
  readonly trustForwardedHost?: boolean | undefined
}

/** Gives the request the headers that the origin will see, and says who it is from. */
export function settleForwarding(
  req: IncomingMessage,
  { trustedProxies: trusted, trustForwardedHost }: Trust,
  isHandshake: boolean,
): Forwarded {
  const { headers, socket } = req
  let ip = peerAddressOf(socket)
  let chain = ip
  let scheme = (socket as TLSSocket).encrypted ? 'https' : 'http'
  const isTrusted = trusted?.includes(ip) === true
  if (isTrusted) {
    const addresses = chainOf(ip, fieldOf(headers['x-forwarded-for']), trusted)
    const proto = lastIn(headers['x-forwarded-proto']).replace(/^ws/, 'http')
    const host = lastIn(headers['x-forwarded-host'])
    ip = addresses[0] as string
    chain = addresses.join(', ')
    if (proto === 'http' || proto === 'https') scheme = proto
    if (trustForwardedHost && isHost(host)) headers.host = host
  }
  dropUnforwarded(req, isTrusted, isHandshake)
  const host = headers.host as string
  headers['x-forwarded-for'] = chain
  headers['x-forwarded-host'] = host
  headers['x-forwarded-proto'] = scheme
  return { ip, scheme, host }
}

/** A refresh or a fragment repeats the headers of its visitor's request, which have been settled. */
export function replayedForwarding({ headers }: IncomingMessage): Forwarded {
  const [ip = ''] = splitList(fieldOf(headers['x-forwarded-for']))
  return { ip, scheme: String(headers['x-forwarded-proto']), host: headers.host as string }
}

/** RFC 8586. It names the URL too, as an origin may copy a request's headers to its own requests through the proxy. */
const loopMarkOf = ({ method, headers, url }: IncomingMessage): string =>
  `millpond-${hash('sha256', `${INSTANCE} ${method} ${headers.host}${url}`).slice(0, 16)}`

export function hasLooped(req: IncomingMessage): boolean {
  const { via, 'cdn-loop': marks } = req.headers
  if (marks?.includes(loopMarkOf(req))) return true
  return via !== undefined && via.split(' millpond').length > MOST_HOPS
}

/** RFC 9110 §7.6.2. At zero, the proxy has to answer the request itself. */
export function forwardsLeftOf({ method, headers }: IncomingMessage): number | undefined {
  if (method !== 'OPTIONS' && method !== 'TRACE') return undefined
  return /^\d{1,9}$/.test(String(headers['max-forwards'])) ? Number(headers['max-forwards']) : undefined
}

const appended = (field: string | string[] | undefined, member: string): string =>
  field ? `${field}, ${member}` : member

/** Every order of the same languages shares one entry, and some origins take the first whatever its weight. */
function byWeight(field: string): string {
  const weightOf = (member: string): number => Number(/;\s*q\s*=\s*([\d.]+)/i.exec(member)?.[1] ?? 1) || 0
  const members = splitList(field)
  const sorted = members.toSorted((a, b) => weightOf(b) - weightOf(a))
  return sorted.every((member, index) => member === members[index]) ? field : sorted.join()
}

/** The headers for the origin. The cache may have put its own conditions in place of the client's by now. */
export function outboundHeaders(req: IncomingMessage): IncomingHttpHeaders {
  const headers: IncomingHttpHeaders = {}
  for (const [name, value] of Object.entries(req.headers))
    if (!name.startsWith(':') && !NOT_FORWARDED.includes(name)) headers[name] = value
  const languages = headers['accept-language']
  if (languages?.includes(';')) headers['accept-language'] = byWeight(languages)
  headers.via = appended(headers.via, `${req.httpVersionMajor === 2 ? '2' : req.httpVersion} millpond`)
  const forwardsLeft = forwardsLeftOf(req)
  if (forwardsLeft) headers['max-forwards'] = String(forwardsLeft - 1)
  headers['cdn-loop'] = appended(headers['cdn-loop'], loopMarkOf(req))
  return headers
}
