import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { monotonic } from '@millpond/core'
import { NodeExchange } from '@millpond/node'
import type { SocketResponse } from '../socket/response.ts'
import type { Access } from '../types.ts'
import { peerAddressOf } from './forwarding.ts'
import type { Refusal } from './refusal.ts'
import { bodyBytesOf } from './responses.ts'

/** As in nginx's logs. */
const CLIENT_LEFT = 499

function outcomeOf(res: Pick<SocketResponse, 'getHeader'>, wasSentReady = false): string | undefined {
  if (wasSentReady) return 'HIT'
  // A cache further in may have set these headers too. Ours is the last to have its say.
  const isOurs = /(?:^|, )Millpond;[^,]*$/.test(String(res.getHeader('cache-status')))
  return isOurs ? String(res.getHeader('x-cache-status')) : undefined
}

/** Gathers what the access log says of one request. */
export class AccessRecord {
  readonly #time = new Date()
  readonly #began = monotonic()
  ip: string
  isCached = false
  relay: { readonly server: string | undefined } | undefined

  constructor(req: IncomingMessage) {
    this.ip = peerAddressOf(req.socket)
  }

  finish(req: IncomingMessage, res: ServerResponse): Access {
    const status = res.headersSent || res.statusCode === 400 ? res.statusCode : CLIENT_LEFT
    return this.#access(
      req,
      status,
      bodyBytesOf(res),
      outcomeOf(res, NodeExchange.on(res)?.response.wasSentReady),
    )
  }

  finishAtSocket(req: IncomingMessage, res: SocketResponse): Access {
    const status = res.isAnswered ? res.status : CLIENT_LEFT
    return this.#access(req, status, res.bodyBytes, outcomeOf(res, res.wasSentReady))
  }

  #access(req: IncomingMessage, status: number, bytes: number, outcome: string | undefined): Access {
    return {
      time: this.#time,
      ip: this.ip,
      method: req.method ?? '',
      host: req.headers.host ?? '',
      url: req.url ?? '',
      status,
      bytes,
      durationMs: monotonic() - this.#began,
      outcome: this.isCached ? outcome : undefined,
      server: this.relay?.server,
    }
  }
}

export function unreadableAccess(socket: Socket, { status, body }: Refusal): Access {
  return {
    time: new Date(),
    ip: peerAddressOf(socket),
    method: '',
    host: '',
    url: '',
    status,
    bytes: Buffer.byteLength(body),
    durationMs: 0,
    outcome: undefined,
    server: undefined,
  }
}
