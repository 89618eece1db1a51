import { notNeeded, type Replacements } from '@millpond/core'

const name = ['cookie.name'] as const
const ownIds = notNeeded('Millpond makes random ids, and signs them with secret')

/** The options of express-session and @fastify/session. */
export const SESSION_REPLACEMENTS: Replacements = {
  name,
  key: name,
  cookieName: name,
  cookiePrefix: ['migrate', "It reads the old package's cookies if they have no prefix, or s:."],
  resave: notNeeded('only the fields that changed are written'),
  saveUninitialized: notNeeded('a session is stored, and its cookie sent, once it holds something'),
  rolling: [
    'idleTimeout',
    'Every request extends that, and absoluteTimeout ends a session whatever its use. A route can opt out with session: { touch: false }.',
  ],
  proxy: [
    undefined,
    "Set Express's 'trust proxy', which cookie.secure follows, or give cookie: { secure: true }.",
  ],
  unset: [undefined, 'To end a session, call request.session.destroy().'],
  genid: ownIds,
  idGenerator: ownIds,
  algorithm: [undefined, 'Millpond signs in its own way, and migrate reads only cookies signed with sha256.'],
}

export const COOKIE_REPLACEMENTS: Replacements = {
  expires: ['maxAge', "Give a duration, such as '30d'. For one session, set request.session.cookie.expires."],
  originalMaxAge: [
    'maxAge',
    "Give a duration, such as '30d'. For one session, set request.session.cookie.maxAge.",
  ],
  signed: notNeeded('the cookie is always signed'),
  priority: [undefined, 'Millpond does not set that attribute.'],
}
