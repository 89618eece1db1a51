import type { ProxyConfig } from '@millpond/proxy'

/** The configuration of `millpond proxy`. */
export interface FileConfig extends ProxyConfig {
  /** The path of this schema, for editors. */
  $schema?: string
  /** How many processes serve requests, up to 256. More than one need Redis. Default: `1`. */
  workers?: number
  /** Whether to print a line for each request. Default: `true`. */
  accessLog?: boolean
}
