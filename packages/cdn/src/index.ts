export { Edges } from './edges.ts'
export { cdnOption } from './options.ts'
export type { CdnOptions } from './types.ts'
