import { isRecord } from '@millpond/core'
import { Exit, Failure } from '../failure.ts'

export const MOST_WORKERS = 256

/** The command line of `millpond proxy`. */
export interface Flags {
  readonly origins?: readonly string[]
  readonly config?: string
  readonly port?: number
  readonly host?: string
  readonly root?: string
  readonly workers?: number
  readonly accessLog?: boolean
  readonly socketHits?: boolean
}

/** A configuration that has not been checked yet. */
export type Unchecked = Record<string, unknown>

export interface Address {
  readonly host: string
  readonly port: number
}

export function addressOf(listen: unknown = 8080): Address | undefined {
  const [, host, port] = /^(?:\[?(.*?)\]?:)?(\d+)$/.exec(String(listen)) ?? []
  return port ? { host: host || '127.0.0.1', port: Number(port) } : undefined
}

export const listenOf = ({ host, port }: Address): string =>
  /^[^[].*:|^:/.test(host) ? `[${host}]:${port}` : `${host}:${port}`

function listenWith(listen: unknown, { host, port }: Flags): unknown {
  const address = addressOf(listen)
  // A wrong value is left for the check to name.
  if (!address || (host === undefined && port === undefined)) return listen
  return listenOf({ host: host ?? address.host, port: port ?? address.port })
}

function upstreamsWith(upstreams: unknown = {}, { origins = [], root, config }: Flags): unknown {
  if (!isRecord(upstreams)) return upstreams
  const [name = 'origin', ...others] = Object.keys(upstreams)
  if (others.length > 0) {
    const message = `${config} has several upstreams, so origins and --root must be given in the file.`
    throw new Failure(message, Exit.usage)
  }
  const upstream = upstreams[name] ?? {}
  if (!isRecord(upstream)) return upstreams
  return { [name]: { ...upstream, ...(origins.length > 0 && { servers: origins }), ...(root && { root }) } }
}

/** Lays the flags over a file's options. */
export function withFlags(given: Unchecked, flags: Flags): Unchecked {
  const changesUpstream = flags.root !== undefined || Boolean(flags.origins?.length)
  return {
    ...given,
    listen: listenWith(given.listen, flags),
    ...(changesUpstream && { upstreams: upstreamsWith(given.upstreams, flags) }),
    ...(flags.workers && { workers: flags.workers }),
    ...(flags.accessLog === false && { accessLog: false }),
    ...(flags.socketHits === false && { socketHits: false }),
  }
}

/** What to call an option whose value came from the command line, or would have to. */
export function flagFor(path: string, { origins = [], root, host, config }: Flags): string | undefined {
  const server = /^upstreams\..*\.servers(?:\[(\d+)\].*)?$/.exec(path)
  if (server && origins.length > 0)
    return server[1] && origins.length > 1 ? `Origin ${Number(server[1]) + 1}` : 'The origin'
  if (/^upstreams\..*\.root$/.test(path) && (root || !config)) return '--root'
  return path === 'listen' && host ? '--host' : undefined
}
