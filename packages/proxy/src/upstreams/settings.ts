import type { SiteSettings } from '../fastcgi/options.ts'
import type { OriginTls, ServerAddress, Timeouts } from '../transport.ts'

export type Balance = 'round-robin' | 'least-connections' | 'ip-hash' | 'url-hash'

export interface ServerSettings {
  readonly address: ServerAddress
  readonly weight: number
  readonly maxFails: number
  /** Milliseconds. */
  readonly failTimeout: number
  readonly backup: boolean
  readonly down: boolean
}

/** An upstream's configuration, once it has been checked. */
export interface UpstreamSettings {
  readonly servers: readonly ServerSettings[]
  readonly balance: Balance
  /** It is set exactly if the servers speak FastCGI. */
  readonly site: SiteSettings | undefined
  readonly timeouts: Partial<Timeouts>
  readonly tls: OriginTls
  readonly bufferRequests?: boolean | undefined
}

/** The same text for every spelling of one address. */
export function identityOf({ protocol, socket }: ServerAddress): string {
  return 'path' in socket ? `${protocol} ${socket.path}` : `${protocol} ${socket.host} ${socket.port}`
}
