import type { OutgoingHttpHeaders } from 'node:http'
import type { TLSSocket } from 'node:tls'
import type { Subrequest } from '../subrequest.ts'
import type { HostRequest } from './request.ts'

/** They belong to the visitor's connection, or would draw less than the whole, fresh response. */
const NOT_REPLAYED =
  /^(?::|if-)|^(?:connection|keep-alive|te|trailer|transfer-encoding|upgrade|http2-settings|expect|range|content-length|content-encoding|cache-control|pragma)$/

/** A subrequest made for a visitor seems to come over the visitor's connection. */
export function peerOf({ raw }: HostRequest): Pick<Subrequest, 'remoteAddress' | 'encrypted' | 'tls'> {
  const socket = raw.socket as TLSSocket
  const { remoteAddress, encrypted, authorized } = socket
  // The certificate is read now, as a refresh may outlive the connection.
  const x509 = encrypted ? socket.getPeerX509Certificate?.() : undefined
  const certificate = x509 && socket.getPeerCertificate(true)
  const tls = certificate && {
    authorized,
    getPeerCertificate: () => certificate,
    getPeerX509Certificate: () => x509,
  }
  return { remoteAddress, encrypted: !!encrypted, tls }
}

export function replayedHeaders({ headers }: HostRequest): OutgoingHttpHeaders {
  const kept = Object.entries(headers).filter(([name]) => !NOT_REPLAYED.test(name))
  return { host: headers[':authority'] ?? '', ...Object.fromEntries(kept) } as OutgoingHttpHeaders
}
