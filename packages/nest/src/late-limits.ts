import { pathOf } from '@millpond/core'
import { compileRoute, type Suite } from '@millpond/suite'

interface Request {
  readonly method: string
  readonly originalUrl: string
}

interface Host {
  watchOthers(listener: (request: Request, status: number) => void): void
}

/**
 * A limit with `afterHooks` waits for a controller's guards, so it cannot apply to what is served elsewhere. Any
 * middleware may turn out to be such an endpoint, so only a response can show that the app has one.
 */
export function warnOfSkippedLimits(host: Host, { plugins, logger }: Suite): void {
  if (!compileRoute(plugins, {}, { label: '', place: '' }).hasLateLimit) return
  let hasWarned = false
  host.watchOthers(({ method, originalUrl }, status) => {
    if (hasWarned || status >= 400 || method === 'OPTIONS') return
    hasWarned = true
    logger.warn(
      `The suite's limit with afterHooks did not count ${method} ${JSON.stringify(pathOf(originalUrl))}, which no ` +
        'controller serves. To limit such routes, keep a limit without afterHooks beside it, or call ' +
        "MillpondService's `limiter` from their own guard or handler.",
    )
  })
}
