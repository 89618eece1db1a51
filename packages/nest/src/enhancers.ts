import type { SplitSteps } from '@millpond/node'
import type { CanActivate, ExecutionContext, NestInterceptor } from '@nestjs/common'
import { tap } from 'rxjs'
import { hasProviders } from './internals/request-context.ts'

// Millpond's steps run as guards. An interceptor would be too late: by then Nest has set the status and the headers of
// @HttpCode and @Header, which the cache must see as the handler's own, and it opens an @Sse stream without waiting.
//
// When a plugin answers, the guard's promise never settles. Nest then has no result to send and no error for the
// exception filters, and what it holds of the request is collected with the request.

const STEPS = Symbol('millpond.steps')
const STOP_WATCHING = Symbol('millpond.stopWatching')
const LEAVE_INTERCEPTORS = Symbol('millpond.leaveInterceptors')

type Holder = {
  [STEPS]?: SplitSteps
  [STOP_WATCHING]?: (() => void) | undefined
  [LEAVE_INTERCEPTORS]?: (() => void) | undefined
}

export function keepSteps(request: Holder, steps: SplitSteps): void {
  // On Express, a route for another version or host may have passed the request on.
  request[STOP_WATCHING]?.()
  request[STEPS] = steps
}

/** Nest builds request-scoped providers before the guards. The headers that they read count as the handler's. */
export function keepStepsAndWatch(request: object, steps: SplitSteps): void {
  keepSteps(request, steps)
  if (hasProviders(request))
    steps.noteUnseenReads(
      'Nest built request-scoped providers for middleware, where their header reads cannot be seen',
    )
  else (request as Holder)[STOP_WATCHING] = steps.watchReads()
}

const requestOf = (context: ExecutionContext): Holder | undefined =>
  context.getType() === 'http' ? context.getArgByIndex(0) : undefined

/** There are none for a message, a resolver, or a route on which no plugin has work. */
const stepsOf = (context: ExecutionContext): SplitSteps | undefined => requestOf(context)?.[STEPS]

export const noteFailureOf = (request: Holder): void => request[STEPS]?.noteFailure()

const allow = (): boolean => true

/** Comes before all the app's guards. By now the body is parsed, and Nest has chosen among versions and hosts. */
export const firstGuard: CanActivate = {
  canActivate(context) {
    requestOf(context)?.[STOP_WATCHING]?.()
    return stepsOf(context)?.arrive()?.then(allow) ?? true
  },
}

/** Comes after all the app's guards. */
export const lastGuard: CanActivate = {
  canActivate: (context) => stepsOf(context)?.handle().then(allow) ?? true,
}

// Two interceptors stand around the app's. Both listen for errors: an exception filter may end half a body as if it were
// whole, or answer with a 200, and the host never hears of the error. The app's interceptors may fail themselves, or
// swallow an error. They also run between our two, so a `public` that appears there is not the handler's own.

function enterInterceptors(request: Holder): void {
  request[LEAVE_INTERCEPTORS] = request[STEPS]?.watchHooks()
}

function leaveInterceptors(request: Holder): void {
  request[LEAVE_INTERCEPTORS]?.()
  request[LEAVE_INTERCEPTORS] = undefined
}

type Passing = (request: Holder) => void

const interceptorOf = (onRequest: Passing, onResult: Passing): NestInterceptor => ({
  intercept(context, next) {
    const request = requestOf(context)
    if (!request?.[STEPS]) return next.handle()
    onRequest(request)
    const error = (): void => {
      noteFailureOf(request)
      onResult(request)
    }
    return next.handle().pipe(tap({ next: () => onResult(request), error }))
  },
})

export const firstInterceptor = interceptorOf(enterInterceptors, leaveInterceptors)

export const lastInterceptor = interceptorOf(leaveInterceptors, enterInterceptors)
