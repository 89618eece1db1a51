import type { PurgeTarget } from '@millpond/cache'
import {
  type Exchange,
  type HostResponse,
  isOutage,
  MillpondError,
  Phase,
  problem,
  targetOf,
} from '@millpond/core'
import { ACTIONS } from './actions.ts'
import { inputOf } from './input.ts'
import type { Observer } from './observer.ts'
import type { Target } from './target.ts'

function answer(response: HostResponse, type: string, body: string): void {
  response.setHeader('content-type', type)
  response.setHeader('cache-control', 'no-store')
  response.setHeader('x-content-type-options', 'nosniff')
  response.send({ status: 200, body, text: true })
}

const answerJson = (response: HostResponse, value: unknown): void =>
  answer(response, 'application/json; charset=utf-8', JSON.stringify(value))

function statusOf(error: unknown): number | undefined {
  if (!(error instanceof MillpondError)) return undefined
  if (error.code === 'MILLPOND_CDN_PURGE_FAILED') return 502
  const isTemporary = error.code === 'MILLPOND_STORE_UNAVAILABLE' || error.code === 'MILLPOND_QUEUE_FULL'
  return isTemporary || isOutage(error) ? 503 : 400
}

export async function showDashboard(exchange: Exchange): Promise<void> {
  const { response } = exchange
  const { PAGE, POLICY } = await import('./dashboard/page.ts')
  exchange.pipeline.attach(Phase.policy, undefined)
  response.setHeader('content-security-policy', POLICY)
  response.setHeader('referrer-policy', 'no-referrer')
  answer(response, 'text/html; charset=utf-8', PAGE)
}

/** A `*` in the URL of a PURGE request stands for any text. */
function purgeTargetOf(url: string): PurgeTarget {
  const star = url.indexOf('*')
  if (star === -1) return { url }
  return star === url.length - 1 ? { prefix: url.slice(0, -1) } : { pattern: url }
}

function refuseUnknown(response: HostResponse, path: string): void {
  const names = Object.keys(ACTIONS)
  const allowed = names.flatMap((name) => (name.endsWith(` ${path}`) ? name.split(' ', 1) : []))
  if (allowed.length > 0) response.setHeader('allow', allowed.join(', '))
  response.send(
    problem(response, allowed.length > 0 ? 405 : 404, `The API has ${names.join(', ')} and GET /metrics.`),
  )
}

async function dispatch(exchange: Exchange, path: string, target: Target, observer: Observer): Promise<void> {
  const { request, response } = exchange
  const { method, url, isRead } = request
  if (method === 'PURGE') {
    await target.cache.purge(purgeTargetOf(targetOf(url)))
    return answerJson(response, { purged: true })
  }
  if (path === '/metrics' && isRead) {
    const registry = await observer.registry()
    return answer(response, registry.contentType, await registry.metrics())
  }
  const action = ACTIONS[`${isRead ? 'GET' : method} ${path}`]
  if (!action) return refuseUnknown(response, path)
  answerJson(response, await action({ target, observer, input: await inputOf(request) }))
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
    exchange.response.send(problem(exchange.response, status, message, { code, field }))
  }
}
