/** Runs the work for each name one piece at a time, in the order in which it came. */
export class KeyedQueue {
  readonly #last = new Map<string, Promise<unknown>>()

  take<T>(name: string, work: () => Promise<T>): Promise<T> {
    const result = (this.#last.get(name) ?? Promise.resolve()).then(work)
    const leave = (): unknown => this.#last.get(name) === turn && this.#last.delete(name)
    const turn: Promise<unknown> = result.then(leave, leave)
    this.#last.set(name, turn)
    return result
  }

  /** Settles when all that has been handed in so far is done, for one name or for all. */
  async finished(name?: string): Promise<unknown> {
    return name === undefined ? Promise.all(this.#last.values()) : this.#last.get(name)
  }
}
