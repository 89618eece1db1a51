// A framework such as Nest gives its host one function for a route, and runs its own authentication inside it. The
// host then cannot run a route's steps ahead of that function. It hands them to the framework, which runs them in turn.

/** A route whose steps the framework runs. */
export interface SplitRoute {
  /** The route's options, as the app gave them. */
  readonly options: object
  /** Names the options in errors. */
  readonly label: string
  /** Called before the framework's function, for each request that has steps to run. */
  begin(request: object, steps: SplitSteps): void
}

/** One request's steps. A promise rejects if a plugin fails, and never settles if a plugin has answered. */
export interface SplitSteps {
  /** What comes before the framework's authentication, on a host that has not run it yet. */
  arrive?(): Promise<void>
  /** What comes after it: later limits, the cache lookup and preconditions. */
  handle(): Promise<void>
  /** The handler has failed, so a body that it had begun is not stored. */
  noteFailure(): void
}
