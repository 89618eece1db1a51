/** The chunks of a streamed body, up to a limit. */
export class Gathered {
  readonly #chunks: Buffer[] = []
  #room: number

  constructor(limit: number) {
    this.#room = limit
  }

  /** Gives false once there is too much. */
  add(chunk: Buffer): boolean {
    this.#room -= chunk.length
    if (this.#room >= 0) this.#chunks.push(chunk)
    return this.#room >= 0
  }

  get bytes(): Buffer {
    return Buffer.concat(this.#chunks)
  }
}
