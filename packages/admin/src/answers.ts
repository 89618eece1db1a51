import type { PurgeTarget } from '@millpond/cache'
import { type Exchange, isOutage, MillpondError, Phase, problem, targetOf } from '@millpond/core'
import { ACTIONS } from './actions.ts'
import { inputOf } from './input.ts'
import type { Observer } from './observer.ts'
import type { Target } from './target.ts'

function answer(exchange: Exchange, type: string, body: string): void {
  exchange.setHeader('content-type', type)
  exchange.setHeader('cache-control', 'no-store')
  exchange.setHeader('x-content-type-options', 'nosniff')
  exchange.send({ status: 200, body, text: true })
}

const answerJson = (exchange: Exchange, value: unknown): void =>
  answer(exchange, 'application/json; charset=utf-8', JSON.stringify(value))

function statusOf(error: unknown): number | undefined {
  if (!(error instanceof MillpondError)) return undefined
  if (error.code === 'MILLPOND_CDN_PURGE_FAILED') return 502
  return error.code === 'MILLPOND_STORE_UNAVAILABLE' || isOutage(error) ? 503 : 400
}

export async function showDashboard(exchange: Exchange): Promise<void> {
  const { PAGE, POLICY } = await import('./dashboard/page.ts')
  exchange.attach(Phase.policy, undefined)
  exchange.setHeader('content-security-policy', POLICY)
  exchange.setHeader('referrer-policy', 'no-referrer')
  answer(exchange, 'text/html; charset=utf-8', PAGE)
}

/** A `*` in the URL of a PURGE request stands for any text. */
function purgeTargetOf(url: string): PurgeTarget {
  const star = url.indexOf('*')
  if (star === -1) return { url }
  return star === url.length - 1 ? { prefix: url.slice(0, -1) } : { pattern: url }
}

function refuseUnknown(exchange: Exchange, path: string): void {
  const names = Object.keys(ACTIONS)
  const allowed = names.flatMap((name) => (name.endsWith(` ${path}`) ? name.split(' ', 1) : []))
  if (allowed.length > 0) exchange.setHeader('allow', allowed.join(', '))
  exchange.send(
    problem(exchange, allowed.length > 0 ? 405 : 404, `The API has ${names.join(', ')} and GET /metrics.`),
  )
}

async function dispatch(exchange: Exchange, path: string, target: Target, observer: Observer): Promise<void> {
  const { method, url, isRead } = exchange
  if (method === 'PURGE') {
    await target.cache.purge(purgeTargetOf(targetOf(url)))
    return answerJson(exchange, { purged: true })
  }
  if (path === '/metrics' && isRead) {
    const { registry } = await observer.ready
    return answer(exchange, registry.contentType, await registry.metrics())
  }
  const action = ACTIONS[`${isRead ? 'GET' : method} ${path}`]
  if (!action) return refuseUnknown(exchange, path)
  answerJson(exchange, await action({ target, observer, input: await inputOf(exchange) }))
}

/** Answers a request that has the token. `path` is the part below the plugin's own. */
export async function answerOperator(
  exchange: Exchange,
  path: string,
  target: Target,
  observer: Observer,
): Promise<void> {
  try {
    await dispatch(exchange, path, target, observer)
  } catch (error) {
    const status = statusOf(error)
    if (!status) throw error
    const { message, code, path: argument } = error as MillpondError
    const field = argument?.replace(/^\w+\(target\)\.|^\w+\((\w+)\)/, '$1')
    exchange.send(problem(exchange, status, message, { code, field }))
  }
}
