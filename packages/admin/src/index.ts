export { Admin } from './admin.ts'
export { type AdminOptions, type AdminSettings, adminFields } from './options.ts'
export type { Target } from './target.ts'
export type { UpstreamServer } from './upstreams.ts'
