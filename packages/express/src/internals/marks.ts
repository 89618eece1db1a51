import { Declared } from '../declared.ts'

// Millpond finds its own middleware in the router's layers, where instrumentation may have put another function in
// its place. Some instrumentation copies the properties of ours, and some leaves only the name that the layer took
// from it, so each middleware is marked in both ways.
//
// Middleware that shows neither mark counts as wrapped; see `position.ts`.

const MARK = 'millpondRoute'
const byName = new Map<string, WeakRef<Declared>>()
const names = new FinalizationRegistry<string>((name) => byName.delete(name))
let marked = 0

export function mark(middleware: object, declared: Declared): void {
  const name = `${MARK}${++marked}`
  Object.defineProperties(middleware, {
    name: { value: name },
    [MARK]: { value: declared, enumerable: true },
  })
  byName.set(name, new WeakRef(declared))
  names.register(declared, name)
}

/** What a function does, if it is our middleware or was given its properties or its name. */
export function declaredBy(handle: object, name: string): Declared | undefined {
  const found = (handle as { [MARK]?: unknown })[MARK] ?? byName.get(name)?.deref()
  // A second copy of Millpond in the process uses the same mark.
  return found instanceof Declared ? found : undefined
}
