import { isIPv6 } from 'node:net'
import { type Option, option } from '@millpond/core'

export interface ListenAddress {
  readonly host: string
  readonly port: number
}

export const DEFAULT_LISTEN: ListenAddress = { host: '127.0.0.1', port: 8080 }

const ADDRESS = /^(?:(?:\[(.+)\]|([\w.-]+)):)?(\d{1,5})$/

export const listenOption: Option<ListenAddress> = option(
  "a port from 0 to 65535, or an address with one, such as '0.0.0.0:8080' or '[::]:8080'",
  (value) => typeof value === 'string' || typeof value === 'number',
  (value) => {
    const [, ipv6, name, port] = ADDRESS.exec(String(value)) ?? []
    if (port === undefined || Number(port) > 65_535 || (ipv6 && !isIPv6(ipv6))) return undefined
    return { host: ipv6 ?? name ?? DEFAULT_LISTEN.host, port: Number(port) }
  },
)

export const authorityOf = ({ host, port }: ListenAddress): string =>
  `${isIPv6(host) ? `[${host}]` : host}:${port}`
