import type { Logger, Step } from '@millpond/core'
import { Assembly, type AssemblyPlan } from '@millpond/esi'
import type { CacheSettings } from './options/fields.ts'
import { policyOf } from './options/policy.ts'

/** Undefined for a route without `esi`. */
export function assemblyPlanOf(settings: CacheSettings, logger: Logger): AssemblyPlan | undefined {
  if (!settings.esi) return undefined
  return { maxSize: policyOf(settings, 'cache').maxBodySize, hasCdn: !!settings.cdn, logger }
}

/** With the cache off, a route's Edge Side Includes must still not reach the visitor. */
export function assemblyAlone(settings: CacheSettings, logger: Logger, next: Step): Step {
  const plan = assemblyPlanOf(settings, logger)
  if (!plan) return next
  return (exchange) => {
    Assembly.attach(exchange, plan)
    next(exchange)
  }
}
