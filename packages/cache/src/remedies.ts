import type { Reason } from './outcomes.ts'

/** Why a response was not cached, and what to do about it. Code is between backticks. */
export type Remedy = readonly [cause: string, remedy: string]

const PER_USER = 'To keep a copy for each user, set `cache.scope`.'
const AS_MEANT = 'Nothing needs to change.'

/** The log and the dashboard speak from this table, and a test keeps docs/not-cached.md the same as it. */
export const REMEDIES: Readonly<Record<Reason, Remedy>> = {
  credentials: [
    'The request has credentials.',
    `${PER_USER} If all users get the same response, give the route itself ` +
      '`headers: { cacheControl: { public: true } }`, or let its handler send `Cache-Control: public`.',
  ],
  cookies: [
    'The request has cookies.',
    `Set \`cache.cookies\` to the names of those that change the page, or to \`'ignore'\` if none does. ${PER_USER}`,
  ],
  session: [
    'The app looked at `request.session`, and the visitor has one.',
    `Guests still share a copy. ${PER_USER}`,
  ],
  'set-cookie': [
    'The response sets a cookie.',
    "If the page is the same without it, set `cache.setCookie` to `'strip'`.",
  ],
  private: [
    'The response says `Cache-Control: private`.',
    `${PER_USER} If it is for everyone, remove \`private\`.`,
  ],
  'csp-nonce': [
    'The Content-Security-Policy has a nonce, which must be new for each response.',
    "Allow the page's scripts by their hashes or their URLs.",
  ],

  'no-lifetime': [
    "The response's headers give no lifetime, or one that is already over.",
    'Set `cache.ttl`, or send `Cache-Control` with `max-age` or `s-maxage`.',
  ],
  status: [
    "`cache.ttl` does not cover the response's status.",
    "List the status, as in `ttl: { 200: '10m', 404: '1m' }`. 206, 304, 412 and 416 are never stored.",
  ],
  'no-store': [
    'The response says `Cache-Control: no-store`.',
    "Send `no-cache` in its place, unless a proxy's route has a `ttl`. To store it all the same, set `cache.ttl` and `cache.ignoreHeaders: ['cache-control']`.",
  ],
  'no-cache': [
    "The proxy's origin says `no-cache` or `max-age=0`, or its `Expires` is past. A `ttl` does not override that.",
    "To store it all the same, set `cache.ignoreHeaders: ['cache-control']`.",
  ],
  'vary-star': ['The response says `Vary: *`.', 'Name in `Vary` the request headers that it depends on.'],
  redirect: [
    'The redirect would be wrong for other requests with the same key.',
    'If it depends on the query, let `cache.key` keep the query as it was sent.',
  ],
  'event-stream': [
    'The response is a stream of events, which never ends.',
    'Give this route `cache: false`.',
  ],
  'handler-error': [
    'The handler failed, and an error handler or exception filter answered with a status below 400.',
    'Mend the error. To store a fallback, catch the error in the handler and return the fallback from there.',
  ],
  file: ["The proxy read it from a PHP site's folder, so that an edit shows at once.", AS_MEANT],
  incomplete: [
    'The response broke off, or has a header that Node refuses to send.',
    "Look in the app's log for the error. If clients leave before the end, nothing needs to change.",
  ],
  'taken-over': [
    "The handler wrote to Fastify's raw response or passed the request on, or a later hook changed the status.",
    'Answer with `reply.send` or `res.send`, and put `cache` on the route that answers.',
  ],

  method: [
    "The request's method is not cached on this route.",
    "If it is a POST that only reads, set `cache.methods` to `['GET', 'HEAD', 'POST']`.",
  ],
  'request-body': [
    'A GET has a body, or a POST has one that cannot be part of a key.',
    'Send GETs without a body. Parse the body of a POST before the cache, into bytes, text or plain data.',
  ],
  mutation: [
    'The GraphQL operation may be a write.',
    'Mutations always run. To cache a persisted query, send it by GET.',
  ],
  'graphql-errors': [
    'The GraphQL result has `errors`.',
    'Mend the resolver. To store such results all the same, set `cache.storeIf`, which then decides.',
  ],
  upgrade: ['The request asks for another protocol, such as WebSocket.', AS_MEANT],
  precondition: [
    'The request has `If-Match` or `If-Unmodified-Since`, which the handler has to judge.',
    'Set `cache.ttl`, and the cache judges them for GET and HEAD.',
  ],
  'request-no-store': [
    'The request says `Cache-Control: no-store`.',
    'Turn `cache.clientDirectives` off if clients should have no say.',
  ],
  'only-if-cached': [
    'The request says `only-if-cached` and no copy suits it, so it got a 504.',
    'Store the page beforehand with `cache.warm()`, or turn `cache.clientDirectives` off.',
  ],

  ttl: [
    'The `cache.ttl` function gave `false`, or a lifetime that is already over.',
    'Make it give a duration for the responses that should be stored.',
  ],
  'ttl-error': [
    'The `cache.ttl` function threw, or gave neither a duration nor `false`.',
    "Look in the log for the error. Make every path of the function give `false` or a duration such as `'10m'`.",
  ],
  bypass: ['`cache.bypass` was true for the request.', 'Make it true for fewer requests.'],
  refresh: [
    '`cache.refresh` or `X-Cache-Refresh` asked for a new copy, which was stored.',
    'If this is common, make `cache.refresh` true for fewer requests.',
  ],
  'store-if': [
    '`cache.storeIf` gave a false result or threw, or the request was a HEAD, which has no body to show it.',
    'Make it give `true` for the responses that should be stored.',
  ],
  'min-uses': ['The key has had fewer requests than `cache.minUses`.', 'Lower `cache.minUses`.'],

  'too-large': [
    'The body is larger than `cache.maxBodySize`.',
    "Raise `cache.maxBodySize`, up to `'256mb'`.",
  ],
  'key-too-long': [
    'The key, or the set of request headers that pick the variant, is over its limit.',
    'Leave long parameters out with `cache.key`, and headers with `cache.autoVary: { ignore }`.',
  ],
  tags: [
    'The response has too many tags, or one that is too long.',
    'Give it at most 256 tags, of 256 characters each.',
  ],
  'buffer-full': [
    'Other bodies, on their way to the store or to slow clients, had taken all the room.',
    "Raise the suite's `cache.maxBufferSize`.",
  ],
  overloaded: [
    'Too many requests were waiting for handlers. This one got a 503, or an expired copy.',
    'Set `cache.staleWhileRevalidate`, so that requests do not wait for a refresh.',
  ],
  'store-unavailable': [
    'Redis or `cache.store` could not be used.',
    'Look in the log for the cause. Caching resumes by itself when the store is back.',
  ],

  'stale-while-revalidate': [
    'The copy had expired, and is being refreshed in the background.',
    'To serve fewer expired copies, raise `cache.ttl` or shorten `cache.staleWhileRevalidate`.',
  ],
  'stale-if-error': ['The handler threw, or answered with a 5xx.', "Look in the app's log for the error."],
  timeout: [
    'The handler took longer than `cache.timeout`.',
    'Make the handler faster, or raise `cache.timeout`.',
  ],
  'max-stale': [
    'The request says `max-stale`, so it accepts an expired copy.',
    'Turn `cache.clientDirectives` off if clients should have no say.',
  ],
}
