import { isRecord } from '@millpond/core'

export type RouteOptions = Readonly<Record<string, unknown>>

const OPTIONS = Symbol('millpond.routeOptions')

/** The plugins whose fields are inherited one by one. Limits are not: a limit's fields make sense only together. */
const MERGED = ['cache', 'headers']

const definedIn = (options: object): [string, unknown][] =>
  Object.entries(options).filter(([, value]) => value !== undefined)

function valueOver(name: string, outer: unknown, inner: unknown): unknown {
  if (inner === true && typeof outer === 'object') return outer
  const isMerged = MERGED.includes(name) && isRecord(outer) && isRecord(inner)
  return isMerged ? { ...outer, ...Object.fromEntries(definedIn(inner)) } : inner
}

/** Lays a method's options over its controller's, or a controller's over its base class's. */
export function optionsOver(outer: RouteOptions, inner: RouteOptions): RouteOptions {
  const own = definedIn(inner).map(([name, value]) => [name, valueOver(name, outer[name], value)])
  return { ...outer, ...Object.fromEntries(own) }
}

// These are kept as metadata, which other decorators copy when they put a wrapper in a method's place.

export const ownOptionsOf = (target: object): RouteOptions | undefined =>
  Reflect.getOwnMetadata(OPTIONS, target)

export function addOptions(target: object, options: RouteOptions): void {
  Reflect.defineMetadata(OPTIONS, optionsOver(options, ownOptionsOf(target) ?? {}), target)
}

/** A class's options, with those that it inherits. */
export function classOptionsOf(type: object | null): RouteOptions {
  return type ? optionsOver(classOptionsOf(Object.getPrototypeOf(type)), ownOptionsOf(type) ?? {}) : {}
}
