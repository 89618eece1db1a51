export { cookiesNamed } from './cookies.ts'
export type { CredentialRule, Privacy } from './privacy.ts'
export { remedyFor } from './remedies.ts'
export {
  ANYONE,
  groupOf,
  isPersonalPart,
  mayServe,
  personalMarkOn,
  type Sharing,
  sharingOf,
  type Visitor,
} from './rules.ts'
