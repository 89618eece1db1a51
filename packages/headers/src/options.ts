import { types } from 'node:util'
import {
  boolean,
  type Callback,
  callback,
  duration,
  either,
  invalid,
  list,
  object,
  off,
  oneOf,
  oneOrMore,
  option,
  type Parsed,
  splitList,
  text,
  token,
  transform,
} from '@millpond/core'
import { cacheControlOption } from './cache-control-option.ts'

const date = option('a Date', types.isDate, (value) => (Number.isNaN(value.getTime()) ? undefined : value))

// The g and y flags would make `test` remember its place from one request to the next.
const regularExpression = option(
  'a regular expression',
  (value) => value instanceof RegExp,
  (value) => new RegExp(value.source, value.flags.replace(/[gy]/g, '')),
)

const headerNames = transform(text('a header name', /^[\w!#$%&'*+.^`|~, -]+$/), (names, path) =>
  splitList(names).map((name) => token('a header name').parse(name, path)),
)

const shared = {
  cacheControl: cacheControlOption,
  cdnCacheControl: cacheControlOption,
  expires: either(duration, off, date),
  vary: transform(oneOrMore(headerNames), (names) => names.flat().join(', ')),
}

const hashing = either(boolean, oneOf('weak'))

const ruleFields = {
  path: oneOrMore(either(text("a path that starts with '/' or '*'", /^[/*]/), regularExpression)),
  contentType: oneOrMore(
    transform(text("a media type such as 'text/html' or 'image/*'", /^[\w.+*-]+\/[\w.+*-]+$/), (type) =>
      type.toLowerCase(),
    ),
  ),
  ...shared,
  etag: hashing,
}

const rule = transform(object(ruleFields), (given, path) => {
  if (given.path || given.contentType) return given
  throw invalid(path, given, 'a path or a contentType to match')
})

const writeMethod = transform(text('PUT, PATCH, DELETE or POST', /^(?:put|patch|delete|post)$/i), (method) =>
  method.toUpperCase(),
)

export const headersFields = {
  ...shared,
  etag: either(hashing, callback<Callback<unknown>>()),
  lastModified: either({ ...off, fromText: undefined }, callback<Callback<unknown>>()),
  requirePrecondition: either(boolean, list(writeMethod)),
  rules: list(rule),
}

export type HeadersSettings = Parsed<typeof headersFields>
export type RuleSettings = Parsed<typeof ruleFields>
