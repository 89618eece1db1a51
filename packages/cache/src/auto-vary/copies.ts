/** Loggers leave these out of a copy without reading them first. */
const REDACTED = ['authorization', 'cookie']
/** Enough to see past a helper such as `req.get` to its caller. */
const FRAMES = 5

type Getter = () => unknown

interface CallSite {
  readonly stack?: string
}

/** Where the code that called a getter is. */
function callSiteOf(getter: Getter): CallSite {
  const site = {}
  const { stackTraceLimit } = Error
  Reflect.set(Error, 'stackTraceLimit', FRAMES)
  Error.captureStackTrace(site, getter)
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
  return site
}

/**
 * Tells reads by name from the reads that copying the headers makes.
 *
 * A spread, `JSON.stringify` or a loop reads each header in the object's order, all from one place in the code.
 * The order alone would not do: a client chooses it, and could send just the headers that a handler reads by name.
 */
export class CopyFilter {
  /** The headers that the request has, in the object's order. */
  readonly #present: readonly string[]
  readonly #byName = new Set<string>()
  /** The reads that may be the start of a copy. */
  #run: { name: string; site: CallSite }[] = []
  #next = 0

  constructor(present: readonly string[]) {
    this.#present = present
  }

  /** The names that were read by name. */
  get names(): ReadonlySet<string> {
    this.#endRun()
    return this.#byName
  }

  noteAbsent(name: string): void {
    this.#byName.add(name)
  }

  notePresent(index: number, getter: Getter): void {
    const name = this.#present[index] as string
    if (index < this.#next || !this.#maySkip(this.#next, index)) this.#endRun()
    if (!this.#maySkip(this.#next, index)) {
      this.#byName.add(name)
      return
    }
    this.#run.push({ name, site: callSiteOf(getter) })
    this.#next = index + 1
  }

  /** `const { secret, ...rest } = headers` reads one header by name, and then copies the others. */
  #maySkip(from: number, until: number): boolean {
    for (let index = from; index < until; index++) {
      const name = this.#present[index] as string
      if (name === 'host' || !(REDACTED.includes(name) || this.#byName.has(name))) return false
    }
    return true
  }

  #endRun(): void {
    const run = this.#run
    const isWhole = run.length > 1 && this.#maySkip(this.#next, this.#present.length)
    const isCopy = isWhole && run.every(({ site }) => site.stack === run[0]?.site.stack)
    if (!isCopy) for (const { name } of run) this.#byName.add(name)
    this.#run = []
    this.#next = 0
  }
}
