/** The command's exit codes, which docs/command.md lists. */
export const Exit = { failed: 1, usage: 2, token: 3, unreachable: 4, notMillpond: 5 } as const

/** A fault that the user can mend. Its message is printed with no stack. */
export class Failure extends Error {
  readonly exitCode: number

  constructor(message: string, exitCode: number = Exit.failed) {
    super(message)
    this.exitCode = exitCode
  }
}

export const failureAt = (file: string, line: number | undefined, message: string): Failure =>
  new Failure(`${file}${line ? `:${line}` : ''}: ${message}`)

/** The code of a system error, or of the one that caused it. */
export function codeOf(error: unknown): string {
  const { code, cause } = Object(error) as NodeJS.ErrnoException
  return (cause ? codeOf(cause) : '') || String(code ?? '')
}
