export { Assembly, type AssemblyPlan, templateOf } from './assembly.ts'
export type { Template } from './parse.ts'
