export { BodyBudget, Claim, SMALL_BODY } from './body-budget.ts'
export { StoreErrors } from './errors.ts'
export { Fill, Fills, MOST_WAITS } from './fills.ts'
export { anyHostKeyOf, headKeyOf, keyOf, listedPathOf, originOf, purgeKeysOf } from './keys/key.ts'
export { NO_QUERY, type QueryRule, queryRuleOf, sortQuery } from './keys/query.ts'
export { groupMarker, literalMarkersOf, type Marker, tagMarker, urlMarker } from './ledger/markers.ts'
export { type Tag, tagList, tagsIn, withinTagLimits } from './ledger/tags.ts'
export { literalMarkersOfUrl, markersOf, markersOfWrite, purgeTarget, urlOption } from './ledger/target.ts'
export { MAX_KEY_LENGTH, MAX_TAG_LENGTH, MAX_TAGS, MAX_TAGS_PER_PURGE } from './limits.ts'
export { bodyBytesOf, type HeldBodies } from './memory/held-bodies.ts'
export { memoryReadsOf } from './memory-reads.ts'
export { type CacheStore, storeOption } from './plugged/contract.ts'
export { type Aged, expiryOf, stalenessOf } from './records/expiry.ts'
export {
  ANY_HOST,
  type Coding,
  type Entry,
  EVERY_VALUE,
  headerOf,
  type Lifetime,
  ownedCopy,
  type PurgeKeys,
  type StoredHeader,
  type Value,
  type VaryRecord,
} from './records/record.ts'
export { returnedTtl } from './records/returned-ttl.ts'
export { CacheStorage } from './storage.ts'
export type { FillResult, Found, Listed, Store, Writer } from './store.ts'
