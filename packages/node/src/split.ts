// A framework such as Nest gives its host one function for a route, and runs its own authentication inside it. The
// host then cannot run a route's steps ahead of that function. It hands them to the framework, which runs them in turn.

/** A route whose steps the framework runs. */
export interface SplitRoute {
  /** The route's options, as the app gave them. */
  readonly options: object
  /** Names the options in errors. */
  readonly label: string
  /** The fields of its `headers` that it has from a group of routes, such as a controller. */
  readonly inheritedHeaders: readonly string[]
  /** Called before the framework's function, for each request that has steps to run. */
  begin(request: object, steps: SplitSteps): void
}

/** One request's steps. A promise rejects if a plugin fails, and never settles if a plugin has answered. */
export interface SplitSteps {
  /** The route's own limits, which come before the framework's authentication. It gives nothing if no step is left. */
  arrive(): Promise<void> | undefined
  /** What comes after it: later limits, the cache lookup and preconditions. */
  handle(): Promise<void>
  /** Until the function that this gives is called, reads of request headers count as the handler's. */
  watchReads(): (() => void) | undefined
  /** Code that the handler relies on has run unwatched, and may have read any header. `cause` is for the log. */
  noteUnseenReads(cause: string): void
  /** Until the function that this gives is called, a `public` on the response comes from hooks, and is inherited. */
  watchHooks(): (() => void) | undefined
  /** The handler has failed, so neither a body that it had begun nor a success in its place is stored. */
  noteFailure(): void
}
