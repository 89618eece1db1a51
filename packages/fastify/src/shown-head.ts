import type { FastifyReply } from 'fastify'

// A head that was made once goes to Node without passing through the reply. But Fastify shows the finished reply to
// its log and to onResponse hooks, and they may read its headers. So may the app's listeners on `reply.raw`.

/** Whether Fastify will give the finished reply to a log serializer. */
export function isLogged(reply: FastifyReply): boolean {
  const { log } = reply as { log: { level?: string; isLevelEnabled?(level: string): boolean } }
  return !!log.level && (log.isLevelEnabled?.('info') ?? true)
}

/** Whether the app waits for the response's end. Node has one listener for 'finish', and Fastify one if it has a logger. */
export const hasEndListener = ({ raw, log }: FastifyReply): boolean =>
  raw.listenerCount('finish') > (log.level ? 2 : 1) || raw.listenerCount('close') > 0

/** Gives the reply the headers of a head from `readyHeadOf`, as if it had sent them itself. */
export function showHead(reply: FastifyReply, head: string, bodyLength: number): void {
  for (let start = head.indexOf('\n') + 1; start < head.length; ) {
    const colon = head.indexOf(':', start)
    const end = head.indexOf('\r', colon)
    reply.header(head.slice(start, colon), head.slice(colon + ': '.length, end))
    start = end + '\r\n'.length
  }
  reply.header('content-length', String(bodyLength))
}
