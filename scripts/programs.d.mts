export const PYTHON_ENVIRONMENT: string
export function findProgram(program: string): string | undefined
export function findPython(...modules: string[]): string | undefined
