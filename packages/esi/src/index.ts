export { Assembly, type AssemblyPlan, templateOf } from './assembly.ts'
