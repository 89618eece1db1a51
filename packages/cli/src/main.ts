import { CommanderError } from 'commander'
import { Exit, Failure } from './failure.ts'
import { exit, logger } from './output/streams.ts'
import { createProgram } from './program.ts'

function exitCodeOf(error: unknown): number {
  // Commander has already printed its message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : Exit.usage
  if (!(error instanceof Failure)) throw error
  logger.error(error.message)
  return error.exitCode
}

// The exit is explicit, because a configuration module may have opened connections of its own.
void createProgram()
  .parseAsync()
  .then(() => 0, exitCodeOf)
  .then(exit)
