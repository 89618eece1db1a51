import { type Option, option } from './option.ts'

/** What Millpond needs of a logger. Pino, winston and `console` all fit. */
export interface Logger {
  info(message: string): void
  warn(message: string): void
  error(message: string): void
}

const LEVELS = ['info', 'warn', 'error'] as const

export const loggerOption: Option<Logger> = option(
  'a logger with info, warn and error methods',
  (value): value is Record<string, unknown> => Object(value) === value,
  (value) =>
    LEVELS.every((level) => typeof value[level] === 'function') ? (value as unknown as Logger) : undefined,
)

const toStderr = (message: string): void => console.error(`millpond: ${message}`)

export const stderrLogger: Logger = { info: toStderr, warn: toStderr, error: toStderr }
