export { Answer, CDN_FIELDS } from './answer.ts'
export {
  type Directives,
  invitesSharing,
  isFileServerDefault,
  parseCacheControl,
  parseSeconds,
} from './cache-control.ts'
export { bodyTagOf, withCoding } from './entity-tag.ts'
export { formatHttpDate, parseHttpDate } from './http-date.ts'
export { mediaTypeOf, mergeVary, splitList, splitNames } from './lists.ts'
export { type HeadersSettings, headersFields } from './options.ts'
export { hasPreconditions } from './preconditions.ts'
export { HeadersRoute } from './route.ts'
export type * from './types.ts'
