export { Edges } from './edges.ts'
export { cdnOption } from './options.ts'
export type * from './types.ts'
