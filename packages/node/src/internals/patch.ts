/**
 * Replaces methods of one request's objects. Assigning to the property would not do: V8 then makes the function in
 * the old generation, where it keeps the whole request alive until the next full collection.
 */
export function patch<T extends object>(target: T, methods: Partial<T>): void {
  Object.assign(target, methods)
}
