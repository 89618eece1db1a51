import { asArgumentError, invalid, isRecord } from '@millpond/core'
import { type CanActivate, Logger, UseGuards } from '@nestjs/common'
import { addMethodOptions, addOptions } from './route-options.ts'
import type { MillpondRequest, MillpondRouteOptions } from './types.ts'

/** The controllers that a `MillpondModule` has found, or that have been warned of. */
export const accountedFor = new WeakSet<object>()

/** Without the module, nothing of Millpond's runs at start-up. So the decorator itself warns, at the first request. */
export const moduleCheck: CanActivate = {
  canActivate(context) {
    const controller = context.getClass()
    if (context.getType() !== 'http' || accountedFor.has(controller)) return true
    accountedFor.add(controller)
    new Logger('Millpond').warn(
      `@MillpondRoute does nothing on ${controller.name}.${context.getHandler().name}, or elsewhere in that ` +
        'controller. Add MillpondModule.forRoot() to the imports of your root module.',
    )
    return true
  },
}

export const labelOf = (owner: string): string => `${owner} @MillpondRoute`

/**
 * Gives a route its options, or gives them to every route of a controller. A method's options win over its
 * controller's. Guards run before the cache lookup, and before limits with `afterHooks`.
 */
export function MillpondRoute<Request = MillpondRequest, Reply = unknown>(
  options: MillpondRouteOptions<Request, Reply>,
): ClassDecorator & MethodDecorator {
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const label = labelOf(
      name === undefined ? (target as { name: string }).name : `${target.constructor.name}.${String(name)}`,
    )
    const decorated: unknown = name === undefined ? target : descriptor?.value
    if (typeof decorated !== 'function')
      throw asArgumentError(
        invalid(`The target of ${label}`, decorated, 'a controller or one of its methods'),
      )
    if (!isRecord(options))
      throw invalid(label, options, 'an object with cache, headers, rateLimit or session')
    addOptions(decorated, options)
    if (name !== undefined) addMethodOptions(target, name, options)
    UseGuards(moduleCheck)(target, name as string, descriptor as PropertyDescriptor)
  }
}
