import type { SplitSteps } from '@millpond/node'
import type { CanActivate, ExecutionContext, NestInterceptor } from '@nestjs/common'
import { tap } from 'rxjs'

// Millpond's steps run as guards. An interceptor would be too late: by then Nest has set the status and the headers of
// @HttpCode and @Header, which the cache must see as the handler's own, and it opens an @Sse stream without waiting.
//
// When a plugin answers, the guard's promise never settles. Nest then has no result to send and no error for the
// exception filters, and what it holds of the request is collected with the request.

const STEPS = Symbol('millpond.steps')

type Holder = { [STEPS]?: SplitSteps }

export function keepSteps(request: object, steps: SplitSteps): void {
  ;(request as Holder)[STEPS] = steps
}

/** There are none for a message, a resolver, or a route on which no plugin has work. */
function stepsOf(context: ExecutionContext): SplitSteps | undefined {
  return context.getType() === 'http' ? context.getArgByIndex<Holder | undefined>(0)?.[STEPS] : undefined
}

const allow = (): boolean => true

/** Comes before all the app's guards. */
export const firstGuard: CanActivate = {
  canActivate: (context) => stepsOf(context)?.arrive?.().then(allow) ?? true,
}

/** Comes after all the app's guards. */
export const lastGuard: CanActivate = {
  canActivate: (context) => stepsOf(context)?.handle().then(allow) ?? true,
}

/** An exception filter may end half a body as if it were whole, and the host never hears of the error. */
export const failureWatch: NestInterceptor = {
  intercept: (context, next) => next.handle().pipe(tap({ error: () => stepsOf(context)?.noteFailure() })),
}
