import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import type { TLSSocket } from 'node:tls'

// What marks a request as someone's own. docs/privacy.md lists the same names.

const CREDENTIAL_HEADER = new RegExp(
  `^(?:${[
    // Token schemes
    '(?:x-)?(?:authorization|api-?key|api-token|auth-token|access-token|id-token|session-token|session-id)',
    'x-(?:auth|auth-key|auth-user|auth-email|authentication|jwt|jwt-token|user-token|user-id|user-email)',
    'private-token|job-token|dpop|x-vault-token|x-parse-session-token|x-firebase-auth',
    'x-shopify-(?:\\w+-)?access-token|x-hasura-(?:admin-secret|user-id|role)',
    // Proxies that sign users in: oauth2-proxy, Authelia, Apache, Grafana, Cloudflare Access and others
    'x-forwarded-(?:user|email|groups|preferred-username|access-token|authorization)|x-auth-request-.+',
    '(?:x-)?remote[-_](?:user|email|name|groups?)|x-webauth-.+|oidc[-_](?:claim|access)[-_].+',
    'cf-access-.+|x-authentik-.+|x-pomerium-.+|x-vouch-.+|tailscale-user-.+|teleport-jwt-assertion',
    // Amazon, Google and Microsoft
    'x-amzn-oidc-.+|x-amzn-ava-user-context|x-amz-security-token',
    'x-goog-(?:api-key|iap-jwt-assertion|authenticated-user-.+)|x-(?:endpoint|apigateway)-api-userinfo',
    'x-ms-client-principal(?:-.+)?|x-ms-token-.+|x-zumo-auth|x-functions-key|ocp-apim-subscription-key',
    // Gateways: Kong, APISIX, WSO2, Envoy and RapidAPI
    'x-consumer-(?:id|custom-id|username)|x-credential-identifier|x-authenticated-.+|x-userinfo',
    'x-jwt-(?:assertion|payload)|x-rapidapi-(?:key|user)',
    // A client certificate, as a proxy passes it on
    '(?:x-)?(?:ssl[-_])?client[-_](?:cert|certificate|dn|s[-_]dn|subject-dn)|x-ssl-cert|x-arr-clientcert',
    'x-forwarded-(?:tls-)?client-cert(?:-info)?|x-amzn-mtls-clientcert(?:-.+)?|cf-client-cert-.+',
  ].join('|')})$`,
)

/** Clients choose header names, so only this many answers are kept. */
const MOST_REMEMBERED = 500
const remembered = new Map<string, boolean>()

/** Takes a name in lower case. Every header of every hit comes through here. */
export function isCredentialHeader(name: string): boolean {
  let isCredential = remembered.get(name)
  if (isCredential === undefined) {
    isCredential = CREDENTIAL_HEADER.test(name)
    if (remembered.size >= MOST_REMEMBERED) remembered.clear()
    remembered.set(name, isCredential)
  }
  return isCredential
}

/** Each of these names the credential that it finds, in words for a log line. */
export function credentialInHeaders(
  headers: IncomingHttpHeaders,
  more: readonly string[],
): string | undefined {
  for (const name in headers) {
    if ((isCredentialHeader(name) || (more.length > 0 && more.includes(name))) && headers[name] !== undefined)
      return `the header ${name}`
  }
  return undefined
}

export function credentialInSocket({ socket }: IncomingMessage): string | undefined {
  const tls = socket as Partial<TLSSocket> | null
  if (!tls?.encrypted) return undefined
  // A certificate that did not verify counts too: the app may know its owner by the fingerprint.
  return tls.authorized || tls.getPeerX509Certificate?.() ? 'a client certificate' : undefined
}

type Holder = { user?: unknown; auth?: unknown; locals?: { user?: unknown } | null } | null | undefined

/** Apps and plugins start these properties off as null, '' or {}. */
function isSomeone(value: unknown): boolean {
  if (value === undefined || value === null || value === false || value === '') return false
  if (typeof value === 'function') return false
  return typeof value !== 'object' || value.constructor?.name !== 'Object' || Object.keys(value).length > 0
}

function userOn(request: Holder): string | undefined {
  if (isSomeone(request?.user)) return 'request.user'
  const auth = request?.auth
  // A method that all requests inherit is a helper. One that a hook put on this request stands for its user.
  const isSet = typeof auth === 'function' ? Object.hasOwn(request as object, 'auth') : isSomeone(auth)
  return isSet ? 'request.auth' : undefined
}

/** Express middleware that runs under Fastify leaves its user on the raw request. */
export function credentialInUser(request: unknown, raw: unknown, reply: unknown): string | undefined {
  return (
    userOn(request as Holder) ??
    (raw === request ? undefined : userOn(raw as Holder)) ??
    (isSomeone((reply as Holder)?.locals?.user) ? 'res.locals.user' : undefined)
  )
}
