import { type IncomingMessage, type OutgoingHttpHeaders, get as overHttp } from 'node:http'
import { finished } from 'node:stream/promises'
import { urlOption } from '@millpond/cache-store'
import {
  argument,
  asArgumentError,
  fieldOf,
  integer,
  invalid,
  type Logger,
  list,
  MINUTE,
  messageOf,
  object,
  originOption,
} from '@millpond/core'
import type { Subrequests } from '../coalesce/subrequests.ts'
import type { KnownApp } from '../known-app.ts'
import type { WarmResult } from '../options/types.ts'
import type { Outcome } from '../outcomes.ts'
import { headersOption } from './put.ts'

const DEFAULT_CONCURRENCY = 4

export interface WarmParts {
  readonly knownApp: KnownApp
  readonly subrequests: Subrequests
  readonly logger: Logger
}

const warmOptions = object({
  origin: originOption,
  headers: headersOption,
  concurrency: integer(1, 64),
})

/** With no app in this process, the URL is requested over the network. */
async function overNetwork(url: URL, headers: OutgoingHttpHeaders): Promise<IncomingMessage> {
  const get = url.protocol === 'https:' ? (await import('node:https')).get : overHttp
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    get(url, { headers, agent: false, signal: AbortSignal.timeout(MINUTE) }, resolve).on('error', reject)
  })
  await finished(response.resume())
  return response
}

async function warmOne(
  { knownApp: { server }, subrequests }: WarmParts,
  url: string,
  headers: OutgoingHttpHeaders,
): Promise<WarmResult> {
  try {
    const parsed = new URL(url)
    const response = await (server
      ? subrequests.warm(server.app, parsed, headers)
      : overNetwork(parsed, headers))
    const outcome = response.headers['x-cache-status'] as Outcome | undefined
    const detail = /detail=([\w-]+)$/.exec(fieldOf(response.headers['cache-status']) ?? '')?.[1]
    return { url, status: response.statusCode, ...(outcome && { outcome }), ...(detail && { detail }) }
  } catch (error) {
    return { url, error: messageOf(error) }
  }
}

/** Requests each URL through the app's routes. A path is requested at each origin that the app has served. */
export async function warm(
  parts: WarmParts,
  urls: readonly string[],
  options: unknown,
): Promise<WarmResult[]> {
  const {
    origin,
    headers = {},
    concurrency = DEFAULT_CONCURRENCY,
  } = argument(warmOptions, options, 'warm(options)')
  argument(list(urlOption), urls, 'warm(urls)')
  const origins = origin ? [origin] : parts.knownApp.origins
  const queue = urls.flatMap((url) => {
    if (!url.startsWith('/')) return [url]
    if (origins.length > 0) return origins.map((base) => base + url)
    throw asArgumentError(
      invalid('warm(urls)', url, 'an absolute URL or the origin option, as no host is known yet'),
    )
  })

  const run = (): Promise<WarmResult[]> => warmAll(parts, queue, headers as OutgoingHttpHeaders, concurrency)
  const starting = parts.knownApp.server?.starting?.()
  if (!starting) return run()
  // The caller may be a plugin or a hook that the start is waiting for, so it cannot be made to wait in turn.
  void starting.then(async (hasStarted) => {
    if (hasStarted) logFailures(await run(), parts)
    else
      parts.logger.warn(
        'cache.warm() did nothing, because the app was closed before it was ready. Await app.ready() first.',
      )
  })
  return queue.map((url) => ({ url, detail: 'deferred' }))
}

/** Nobody gets the results of deferred requests. */
function logFailures(results: readonly WarmResult[], { logger, subrequests }: WarmParts): void {
  const failed = results.filter(({ status }) => status === undefined || status >= 400)
  const [first] = failed
  if (first && !subrequests.isClosed)
    logger.warn(
      `cache.warm() failed for ${failed.length} of ${results.length} URLs. The first was ${first.url}: ${first.error ?? `status ${first.status}`}`,
    )
}

async function warmAll(
  parts: WarmParts,
  queue: readonly string[],
  headers: OutgoingHttpHeaders,
  concurrency: number,
): Promise<WarmResult[]> {
  const results: WarmResult[] = []
  const pending = queue.entries()
  const work = async (): Promise<void> => {
    for (const [index, url] of pending) results[index] = await warmOne(parts, url, headers)
  }
  await Promise.all(Array.from({ length: concurrency }, work))
  return results
}
