/** Loggers leave these out of a copy without reading them first. */
const REDACTED = ['authorization', 'cookie']
/** Enough to see past helpers such as `req.get` to their caller. */
const FRAMES = 8
/** Beyond this many reads of one request's headers, each counts as a read by name. */
const MOST_READS = 1000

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
 * A spread, `JSON.stringify` or a loop reads every header, all from one place in the code. That every header was read
 * would not be enough: a client could send just the headers that a handler reads by name.
 */
export class CopyFilter {
  /** The headers that the request has. */
  readonly #present: readonly string[]
  #byName: Set<string> | undefined
  readonly #reads: { name: string; site: CallSite }[] = []

  constructor(present: readonly string[]) {
    this.#present = present
  }

  /** The names that were read by name. */
  get names(): string[] {
    const byName = this.#byName ? [...this.#byName] : []
    if (this.#reads.length === 0) return byName
    const read = new Set(this.#reads.map(({ name }) => name))
    // Turning a call site into text is slow, and is needed only if every header has been read.
    if (!this.#isWhole(read, read)) return [...byName, ...read]

    const bySite = new Map<string | undefined, Set<string>>()
    for (const { name, site } of this.#reads)
      bySite.set(site.stack, (bySite.get(site.stack) ?? new Set()).add(name))
    const groups = [...bySite.values()]
    const alone = new Set(groups.flatMap((names) => (names.size === 1 ? [...names] : [])))
    return [...byName, ...groups.flatMap((names) => (this.#isWhole(names, alone) ? [] : [...names]))]
  }

  noteByName(name: string): void {
    this.#byName ??= new Set()
    this.#byName.add(name)
  }

  noteRead(name: string, getter: Getter): void {
    if (this.#reads.length < MOST_READS) this.#reads.push({ name, site: callSiteOf(getter) })
    else this.noteByName(name)
  }

  /** `const { secret, ...rest } = headers` reads one header by name and copies the others, so a copy may lack those. */
  #isWhole(names: ReadonlySet<string>, readAlone: ReadonlySet<string>): boolean {
    const mayLack = (name: string): boolean =>
      name !== 'host' && (REDACTED.includes(name) || readAlone.has(name))
    return names.size > 1 && this.#present.every((name) => names.has(name) || mayLack(name))
  }
}
