// For speed alone. Express swaps the prototypes of each request and response. After that, V8 builds a new hidden class
// for every property added to them, and all code that touches them misses its inline caches. Deleting a property that
// is not the last turns the object into a plain dictionary, which is cheaper for us and for Node. The property used is
// EventEmitter's private `_eventsCount`, which is put back at once.
//
// An object without it is left as it is.

export function makeDictionary(message: object): void {
  const fields = message as { _eventsCount?: number }
  if (!Object.hasOwn(fields, '_eventsCount')) return
  const count = fields._eventsCount
  delete fields._eventsCount
  fields._eventsCount = count
}
