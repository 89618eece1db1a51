import {
  CDN_FIELDS,
  type Directives,
  type FieldReader,
  invitesSharing,
  isFileServerDefault,
  parseCacheControl,
} from '../http/cache-control.ts'
import { splitNames } from '../http/lists.ts'
import { isCredentialHeader } from './credentials.ts'

// Whose response is this? Every rule that answers that is here. They are pure: `Privacy` gathers their facts.

/** What is known of the person behind a request. */
export interface Visitor {
  /** The route's `scope` has given this visitor a copy of their own. */
  readonly isScoped: boolean
  /** What marks the request as someone's own, in words for a log line. */
  readonly credential: string | undefined
  /** It has cookies of the app's, and the route has not said that they can be ignored. */
  readonly hasCookies: boolean
  /** The app has looked at `request.session`. */
  readonly usedSession: boolean
  /** The visitor has a session, or has had one during this request. */
  readonly hasSession: boolean
  /** The same, or nothing has looked for a session yet and there are cookies that might name one. */
  readonly mayHaveSession: boolean
}

export const ANYONE: Visitor = {
  isScoped: false,
  credential: undefined,
  hasCookies: false,
  usedSession: false,
  hasSession: false,
  mayHaveSession: false,
}

/** The route's options that bear on sharing. */
export interface SharingOptions {
  readonly cookies: 'bypass' | 'ignore' | 'vary' | readonly string[]
  readonly scope?: unknown
}

/** What a stored response says of who may have it. */
export interface Sharing {
  /** Its route or handler called it public, so requests with credentials may have it too (RFC 9111 §3.5). */
  readonly shareable: boolean
  /** It was made for a guest by code that looked at the session, so it is for guests alone. */
  readonly readsSession: boolean
}

/** Why a visitor's response is kept out of the shared cache. */
export type PersonalReason = 'credentials' | 'cookies' | 'session'

/** Before the lookup: why no shared copy can do for this visitor, whatever it says. */
export function reasonToBypass(
  visitor: Visitor,
  { cookies, scope }: SharingOptions,
): PersonalReason | undefined {
  if (visitor.isScoped) return undefined
  if (scope && visitor.credential) return 'credentials'
  if (cookies === 'bypass' && visitor.hasCookies) return 'cookies'
  // The app's hooks have read this visitor's session, and may have passed any of it on to the handler.
  return visitor.usedSession && visitor.hasSession ? 'session' : undefined
}

/** Whether a stored response may answer this visitor: fresh or stale, at once or after a wait. */
export function mayServe(visitor: Visitor, { shareable, readsSession }: Sharing): boolean {
  if (visitor.isScoped) return true
  return (shareable || !visitor.credential) && !(readsSession && visitor.mayHaveSession)
}

/** Visitors of one group may all be served what one of them stores, so they wait for one run of the handler. */
export function groupOf({ isScoped, credential, hasCookies, hasSession }: Visitor): string {
  return `${!isScoped && !!credential}\0${hasCookies}\0${hasSession}`
}

/** After the handler: who may have the response, or why it is this visitor's alone. */
export function sharingOf(visitor: Visitor, isInvited: boolean, read: FieldReader): Sharing | PersonalReason {
  if (visitor.isScoped) return { shareable: isInvited, readsSession: false }
  if (visitor.usedSession && visitor.hasSession) return 'session'
  if (visitor.hasCookies && !isInvited && !splitNames(read('vary')).includes('cookie')) return 'cookies'
  if (visitor.credential && !isInvited) return 'credentials'
  return { shareable: isInvited, readsSession: visitor.usedSession }
}

/** How the response itself says that it is one visitor's. */
export function personalMarkOn(
  { isScoped }: Visitor,
  directives: Directives,
  read: FieldReader,
  stripsCookies: boolean,
): 'private' | 'set-cookie' | undefined {
  if (!isScoped && directives.get('private') === true) return 'private'
  return !stripsCookies && read('set-cookie') !== undefined ? 'set-cookie' : undefined
}

/** Whether a fragment makes the page that includes it one visitor's. */
export function isPersonalPart(directives: Directives, read: FieldReader): boolean {
  return (
    directives.has('private') ||
    read('set-cookie') !== undefined ||
    splitNames(read('vary')).some((name) => name === 'cookie' || isCredentialHeader(name))
  )
}

/** Whether this field tells shared caches to keep the response. A CDN's own field does unless it forbids. */
export function invites(name: string, read: FieldReader): boolean {
  const field = read(name)
  if (field === undefined) return false
  if (name !== 'cache-control') return !/no-store|private/.test(field)
  // A file server says `public` of every file, without knowing who may see it.
  return invitesSharing(parseCacheControl(field)) && !isFileServerDefault(read)
}

function isMarkedPublic(read: FieldReader): boolean {
  return (
    CDN_FIELDS.some((name) => invites(name, read)) || invitesSharing(parseCacheControl(read('cache-control')))
  )
}

/** Whether a shared cache would keep it, even without being invited. */
function mayBeShared(read: FieldReader): boolean {
  return read('expires') !== undefined || /max-age/i.test(read('cache-control') ?? '') || isMarkedPublic(read)
}

/** Where the headers of a response that is about to leave came from. */
export interface Departure {
  /** The route or its handler has called it public. */
  readonly isInvited: boolean
  /** Its route is cached, or the header policy gave it a lifetime. Other responses are the app's business. */
  readonly isGuarded: boolean
  /** It has a lifetime that was given to many routes at once. */
  readonly isInherited: boolean
  /** It sets a cookie, under the header policy. */
  readonly setsCookie: boolean
}

/** Why caches further out must be told not to share a response that they otherwise would. */
export function reasonToLeavePrivate(
  visitor: Visitor,
  { isInvited, isGuarded, isInherited, setsCookie }: Departure,
  read: FieldReader,
): PersonalReason | 'set-cookie' | undefined {
  if (setsCookie && isMarkedPublic(read)) return 'set-cookie'
  if (!mayBeShared(read)) return undefined
  if (visitor.usedSession) return 'session'
  if (isInvited || !isGuarded) return undefined
  if (visitor.credential) return 'credentials'
  return visitor.hasCookies && isInherited && !splitNames(read('vary')).includes('cookie')
    ? 'cookies'
    : undefined
}
