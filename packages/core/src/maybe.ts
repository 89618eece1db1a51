/** The request path stays synchronous for as long as its stores and callbacks do. */
export type MaybePromise<T> = T | PromiseLike<T>

export function isPromise<T>(value: MaybePromise<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function'
}

export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return isPromise(value) ? value.then(next) : next(value)
}

/** Runs work, and gives its throw or its rejection to `failed`. */
export function orElse<T, U>(
  work: () => MaybePromise<T>,
  failed: (error: unknown) => U,
): MaybePromise<T | U> {
  try {
    const result = work()
    return isPromise(result) ? result.then(undefined, failed) : result
  } catch (error) {
    return failed(error)
  }
}

/** Starts each task and gathers the results. If one throws, a later rejection of another is still handled. */
export function all<T extends unknown[]>(
  ...tasks: { [I in keyof T]: () => MaybePromise<T[I]> }
): MaybePromise<T> {
  const results: unknown[] = []
  try {
    for (const task of tasks) results.push(task())
  } catch (error) {
    void Promise.allSettled(results)
    throw error
  }
  return (results.some(isPromise) ? Promise.all(results) : results) as MaybePromise<T>
}

/** Settles with the promise, or with undefined once `milliseconds` have passed. */
export function within<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.max(0, milliseconds), undefined)
    promise.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

export function noop(): void {}
