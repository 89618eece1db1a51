import { RequestMethod } from '@nestjs/common'

// Nest has no public way to read what its decorators have noted, so these are its own metadata keys.
//
// If `path` goes, no method counts as a route, and Millpond warns of each @MillpondRoute. If `host` goes, a route for
// one host is taken to serve every host until Nest has chosen among them. If `method` or `__guards__` goes, so does the
// warning of guards that an inherited `early` skips.

export type Host = string | RegExp

export const isRoute = (method: object): boolean => Reflect.getMetadata('path', method) !== undefined

export const hostsOf = (controller: object): Host[] => [Reflect.getMetadata('host', controller) || []].flat()

export const guardsOf = (method: object): unknown[] => Reflect.getMetadata('__guards__', method) ?? []

export const isRead = (method: object): boolean =>
  [RequestMethod.GET, RequestMethod.HEAD, RequestMethod.ALL].includes(Reflect.getMetadata('method', method))
