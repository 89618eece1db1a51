// For speed alone. V8 makes a function that is assigned straight to a property in the old generation, where it keeps
// its whole request alive until the next full collection. A function in an object literal is made in the young one.
//
// Nothing has to be checked: on any other engine this is a plain assignment.

/** Replaces methods of one request's objects. */
export function patch<T extends object>(target: T, methods: Partial<T>): void {
  Object.assign(target, methods)
}
