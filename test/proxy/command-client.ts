import http, { type IncomingHttpHeaders } from 'node:http'
import https from 'node:https'
import { text } from 'node:stream/consumers'
import type { TLSSocket } from 'node:tls'

interface Visited {
  headers: IncomingHttpHeaders
  body: string
  /** Of the server's certificate. */
  serial: string | undefined
}

/** A GET on a connection of its own, which any worker may take. */
export const visit = (url: string, ca?: string[]) =>
  new Promise<Visited>((resolve, reject) => {
    const request = (ca ? https : http).get(url, { agent: false, ca }, (response) => {
      const serial = ca && (response.socket as TLSSocket).getPeerCertificate().serialNumber
      text(response).then((body) => resolve({ headers: response.headers, body, serial }), reject)
    })
    request.on('error', reject)
  })
