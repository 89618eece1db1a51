import { notNeeded, type Replacements } from '@millpond/core'

const name = ['cookie.name'] as const
const ownIds = notNeeded('Millpond makes random ids, and signs them with secret')

/** The options of express-session and @fastify/session. */
export const SESSION_REPLACEMENTS: Replacements = {
  name,
  key: name,
  cookieName: name,
  cookiePrefix: ['migrate', "It reads the old package's cookies, with or without their prefix s:."],
  store: [
    'redis',
    'Sessions are in Redis if there is one, and otherwise in memory. To keep the old ones, add migrate.',
  ],
  resave: notNeeded('only the fields that changed are written'),
  saveUninitialized: notNeeded('a session is stored, and its cookie sent, once it holds something'),
  rolling: [
    'idleTimeout',
    'Every request extends that, and absoluteTimeout ends a session whatever its use. A route can opt out with session: { touch: false }.',
  ],
  proxy: notNeeded("cookie.secure follows the app's own setting for trusting proxies"),
  unset: [undefined, 'To end a session, call request.session.destroy().'],
  genid: ownIds,
  idGenerator: ownIds,
  algorithm: ownIds,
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
