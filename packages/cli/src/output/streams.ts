import { setTimeout } from 'node:timers/promises'
import type { Logger } from '@millpond/core'
import { printable } from './escape.ts'
import { LineWriter } from './line-writer.ts'

const LONGEST_FLUSH = 2000

const dropped = (name: string) => (lines: number) =>
  logger.warn(`${lines} lines were dropped, because ${name} was read too slowly.`)

export const stdout: LineWriter = new LineWriter(process.stdout, dropped('standard output'))
export const stderr: LineWriter = new LineWriter(process.stderr, dropped('standard error'))

/** The later lines of a message, such as a stack, are indented, so that none can pass for an entry of its own. */
const log = (message: string): void =>
  stderr.write(`millpond: ${String(message).split(/\r?\n/).map(printable).join('\n  ')}`)

export const logger: Logger = { info: log, warn: log, error: log }

/** Prints a command's result, and waits for as long as its reader takes. */
export function print(lines: string): Promise<void> {
  stdout.write(lines)
  return stdout.flush()
}

/** Ends the process once its logs are out. A reader that has stalled cannot keep it alive. */
export async function exit(code: number): Promise<never> {
  await Promise.race([Promise.all([stdout.flush(), stderr.flush()]), setTimeout(LONGEST_FLUSH)])
  process.exit(code)
}
