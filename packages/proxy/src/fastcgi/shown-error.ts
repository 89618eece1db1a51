import { printable } from './bytes.ts'

/** Enough for an error with a long stack trace. */
const MOST_KEPT = 64 * 1024
/** How `display_errors` begins and ends a message, with `html_errors` and without. */
const START = /(?:<br \/>\n<b>|\n)(Fatal error|Parse error|Warning|Notice|Deprecated)(?:<\/b>)?: /g
const END = / on line (?:<b>\d+<\/b><br \/>|\d+)\n$/

/** The end of a script's output. Without a php.ini, PHP reports a fatal error there and nowhere else. */
export class OutputTail {
  readonly #pieces: Buffer[] = []
  #length = 0

  add(piece: Buffer): void {
    if (piece.length > 0) this.#pieces.push(piece)
    this.#length += piece.length
    // Many small pieces would each keep the larger buffer that they were read into.
    if (this.#length < 2 * MOST_KEPT && this.#pieces.length < 64) return
    const kept = this.#last(MOST_KEPT)
    this.#pieces.splice(0, this.#pieces.length, kept)
    this.#length = kept.length
  }

  /** The start of the message, for the log, if the output so far ends with a fatal error. */
  get fatalError(): string | undefined {
    if (!END.test(this.#last(64).toString('latin1'))) return undefined
    const text = this.#last(MOST_KEPT).toString('latin1')
    const last = [...text.matchAll(START)].at(-1)
    if (!last?.[1]?.endsWith('error')) return undefined
    const message = text.slice(last.index, last.index + 500).replace(/<\/?b>|<br \/>/g, '')
    return printable(message.trim())
  }

  #last(count: number): Buffer {
    const piece = this.#pieces.at(-1)
    return (piece && piece.length >= count ? piece : Buffer.concat(this.#pieces)).subarray(-count)
  }
}
