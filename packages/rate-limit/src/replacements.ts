import { notNeeded, type Replacements } from '@millpond/core'

const window = ['window', "Give it a unit, as in '60000ms' or '1m'."] as const
const headers = ['headers', "It is 'x-ratelimit', 'draft-8', 'both' or 'none'."] as const
const answer = ['onLimit', 'It may send a response, or return the body of the 429.'] as const
const onStoreError = ['onStoreError', "It is 'local', 'allow' or 'deny'."] as const
const ban = ['ban', "It refuses a client for longer, as in { after: 3, duration: '10m' }."] as const
const suiteRedis = [
  undefined,
  'Give the suite `redis`, as a URL or an ioredis client. Without it, counters are in memory.',
] as const
const event = [undefined, 'Subscribe to the diagnostics channel millpond:rateLimit.'] as const

/** The options of express-rate-limit and @fastify/rate-limit. */
export const LIMIT_REPLACEMENTS: Replacements = {
  max: ['limit'],
  windowMs: window,
  timeWindow: window,
  keyGenerator: ['key', "If it reads what the app's authentication sets, add afterHooks: true."],
  allowList: ['skip', 'Give it a function, or a list of addresses and networks. It takes no list of keys.'],
  groupId: ['name', 'Limits with one name share a counter.'],
  identifier: ['name', 'Limits with one name also share a counter.'],
  skipSuccessfulRequests: ['count', "Give it 'failures'."],
  skipFailedRequests: ['count', "Give it 'successes'."],
  requestWasSuccessful: ['count', 'Give it a function that says whether a response counts.'],
  hook: ['afterHooks', "With true, the limit is decided after the app's authentication."],
  legacyHeaders: headers,
  standardHeaders: headers,
  enableDraftSpec: headers,
  draft_polli_ratelimit_headers: headers,
  addHeaders: headers,
  addHeadersOnExceeding: headers,
  retryAfter: notNeeded('a refusal always has Retry-After, with the time until the request would fit'),
  handler: answer,
  message: answer,
  statusCode: answer,
  errorResponseBuilder: answer,
  onExceeded: answer,
  onLimitReached: answer,
  onExceeding: event,
  onBanReach: [undefined, 'A ban has no callback of its own. onLimit is called for each refusal.'],
  continueExceeding: ban,
  exponentialBackoff: ban,
  skipOnError: onStoreError,
  passOnStoreError: onStoreError,
  store: suiteRedis,
  redis: suiteRedis,
  cache: ['maxSize', "Give it to the suite's limit, as a size such as '64mb'."],
  logger: [undefined, 'Give it to the suite, beside rateLimit.'],
  nameSpace: ['prefix', 'Give it to the suite.'],
  global: [
    undefined,
    "The suite's limit covers every route. For global: false, leave limit out here and give it to each route.",
  ],
  validate: notNeeded('options are always checked at start-up'),
  requestPropertyName: [undefined, "The tightest limit's state is always in request.rateLimit."],
}

/** The suite's limit and the separate middleware take `redis` themselves. */
export const SUITE_LIMIT_REPLACEMENTS: Replacements = {
  ...LIMIT_REPLACEMENTS,
  store: ['redis', 'It takes a URL or an ioredis client. Without it, counters are in memory.'],
}
