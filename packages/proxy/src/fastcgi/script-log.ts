import type { Logger } from '@millpond/core'
import { type ByteText, printable } from './bytes.ts'

const MOST_LOGGED_BYTES = 16 * 1024
const FATAL = /PHP message: PHP (?:Fatal|Parse) error: /
/** Enough to find `FATAL` where it lies across two records. */
const OVERLAP = 40

/** Takes what one run of a script writes to stderr to the log. */
export class ScriptLog {
  /** PHP reports a fatal error nowhere else: it ends the response as if all were well. */
  sawFatalError = false
  readonly #logger: Logger
  readonly #script: ByteText
  #room = MOST_LOGGED_BYTES
  #tail = ''

  constructor(logger: Logger, script: ByteText) {
    this.#logger = logger
    this.#script = script
  }

  #warn(message: string): void {
    this.#logger.warn(`${printable(this.#script)}: ${message}`)
  }

  write(stderr: Buffer): void {
    const text = stderr.toString('latin1')
    this.sawFatalError ||= FATAL.test(this.#tail + text)
    this.#tail = (this.#tail + text).slice(-OVERLAP)
    if (this.#room < 0) return

    const kept = text.slice(0, this.#room)
    this.#room -= text.length
    const line = printable(kept.replace(/\r?\n$/, ''))
    if (this.#room < 0) this.#warn(`${line} [cut: one request logs 16 KB at most]`)
    else if (line === 'Primary script unknown')
      this.#warn(
        `${line}. Let php-fpm's user read the file, or set scriptRoot to the root as php-fpm sees it.`,
      )
    else if (line) this.#warn(line)
  }
}
