// Nest has no public way to read what its decorators have noted, so these are its own metadata keys.
//
// If `path` goes, no method counts as a route, and Millpond warns of each @MillpondRoute. If `host` goes, a route for
// one host is taken to serve every host until Nest has chosen among them.

export type Host = string | RegExp

export const isRoute = (method: object): boolean => Reflect.getMetadata('path', method) !== undefined

export const hostsOf = (controller: object): Host[] => [Reflect.getMetadata('host', controller) || []].flat()
