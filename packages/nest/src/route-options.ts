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

// Options are kept as metadata of the class or the method itself, so they go with a method that a mixin copies.

export const ownOptionsOf = (target: object): RouteOptions | undefined =>
  Reflect.getOwnMetadata(OPTIONS, target)

export function addOptions(target: object, options: RouteOptions): void {
  Reflect.defineMetadata(OPTIONS, optionsOver(options, ownOptionsOf(target) ?? {}), target)
}

/** Some decorators copy nothing to their wrapper, so a method's options are also kept under its name. */
export function addMethodOptions(prototype: object, name: string | symbol, options: RouteOptions): void {
  const earlier = Reflect.getOwnMetadata(OPTIONS, prototype, name) ?? {}
  Reflect.defineMetadata(OPTIONS, optionsOver(options, earlier), prototype, name)
}

/** As with Nest's own decorators, a method that overrides another does not take over its options. */
export function methodOptionsOf(prototype: object, name: string): RouteOptions | undefined {
  if (!Object.hasOwn(prototype, name)) return methodOptionsOf(Object.getPrototypeOf(prototype), name)
  return Reflect.getOwnMetadata(OPTIONS, prototype, name) ?? ownOptionsOf(Reflect.get(prototype, name))
}

/** A class's options, with those that it inherits. */
export function classOptionsOf(type: object | null): RouteOptions {
  return type ? optionsOver(classOptionsOf(Object.getPrototypeOf(type)), ownOptionsOf(type) ?? {}) : {}
}

/** The fields of one plugin's options that a method has without having given them itself. */
export function inheritedFields(name: string, options: RouteOptions, own: RouteOptions): string[] {
  const fieldsOf = (value: unknown): string[] =>
    isRecord(value) ? definedIn(value).map(([field]) => field) : []
  const given = fieldsOf(own[name])
  return fieldsOf(options[name]).filter((field) => !given.includes(field))
}
