import { randomUUID } from 'node:crypto'
import { messageOf, within } from '@millpond/core'
import { CALL_LIMIT, type Call, callAll, Refusal, withRetries } from './call.ts'
import { batchesOf, type Edge, edgeTag, type Purge, prefixOf, urlsOf } from './edge.ts'
import type { CloudFrontClient } from './types.ts'

// Where a provider cannot purge just what was asked, it purges the least that covers it.

const CLOUDFLARE_BATCH = 100
const FASTLY_BATCH = 256
const CLOUDFRONT_BATCH = 100
/** The tags that CloudFront keeps for one object, and the length of each. */
const CLOUDFRONT_TAGS = { most: 50, longest: 256 }
/** Few enough for Varnish's and nginx's limits on a header. */
const PROXY_BATCH = 16

const withoutScheme = (url: string): string => url.replace(/^https?:\/\//, '')

interface Service {
  id: string
  token: string
  origins: readonly string[]
  endpoint: string | undefined
}

export function cloudflare({ id, token, origins, endpoint = 'https://api.cloudflare.com' }: Service): Edge {
  function bodiesOf(purge: Purge): object[] {
    const batched = (field: string, items: string[]): object[] =>
      batchesOf([...new Set(items)], CLOUDFLARE_BATCH).map((batch) => ({ [field]: batch }))
    if (purge.url) return batched('files', urlsOf(purge.url, origins))
    if (purge.tags) return batched('tags', purge.tags.map(edgeTag))
    const prefix = prefixOf(purge)
    if (!prefix) return [{ purge_everything: true }]
    // Its prefixes are whole path segments, without a query.
    const target = prefix.target.replace(/\?.*/, '').replace(/\/[^/]*$/, '')
    return batched(target ? 'prefixes' : 'hosts', urlsOf({ ...prefix, target }, origins).map(withoutScheme))
  }
  const call = {
    method: 'POST',
    url: `${endpoint}/client/v4/zones/${id}/purge_cache`,
    headers: { authorization: `Bearer ${token}` },
    isDone: (status: number, body: string) => status === 200 && /"success":\s*true/.test(body),
  }
  return {
    name: 'Cloudflare',
    tagHeader: { name: 'cache-tag', separator: ',' },
    purge: (purge, signal) =>
      callAll(
        bodiesOf(purge).map((json) => ({ ...call, json })),
        signal,
      ),
  }
}

export function fastly({ id, token, origins, endpoint = 'https://api.fastly.com' }: Service): Edge {
  function callsOf({ url, tags, soft }: Purge): Call[] {
    const post = (path: string, isSoft: boolean, json?: object): Call => ({
      method: 'POST',
      url: endpoint + path,
      headers: { 'fastly-key': token, ...(isSoft && { 'fastly-soft-purge': '1' }) },
      json,
    })
    // The URL becomes part of the API's own path, which these could climb out of.
    if (url && /(?:[/\\]|%2f|%5c)(?:\.|%2e){1,2}(?:[/\\?]|%2f|%5c|$)/i.test(url.target))
      throw new Refusal('a URL with a dot segment cannot be purged there')
    if (url)
      return [...new Set(urlsOf(url, origins).map(withoutScheme))].map((each) => post(`/purge/${each}`, soft))
    if (!tags) return [post(`/service/${id}/purge_all`, false)]
    return batchesOf(tags.map(edgeTag), FASTLY_BATCH).map((keys) =>
      post(`/service/${id}/purge`, soft, { surrogate_keys: keys }),
    )
  }
  return {
    name: 'Fastly',
    tagHeader: { name: 'surrogate-key', separator: ' ' },
    purge: async (purge, signal) => callAll(callsOf(purge), signal),
  }
}

/** Turns an error of the AWS SDK into a refusal. One with a `code` and no status is the network's. */
function refuse(error: Error & { code?: string; $metadata?: { httpStatusCode?: number } }): never {
  const status = error.$metadata?.httpStatusCode
  const mayPass =
    /Throttl|TooManyInvalidationsInProgress|ServiceUnavailable|Timeout/.test(error.name) ||
    (status === undefined ? error.code !== undefined : status === 429 || status >= 500)
  throw new Refusal(messageOf(error), mayPass ? 0 : undefined)
}

export function cloudFront(id: string, client: CloudFrontClient, tagHeader: string | undefined): Edge {
  function itemsOf(purge: Purge): string[] {
    if (purge.tags && (tagHeader || purge.tags.length === 0)) {
      const tags = purge.tags.map(edgeTag)
      return tags.filter((tag) => tag.length <= CLOUDFRONT_TAGS.longest).map((tag) => `#${tag}`)
    }
    return [purge.url?.target ?? `${prefixOf(purge)?.target.split('*', 1)[0] ?? '/'}*`]
  }
  async function invalidate(items: string[], signal: AbortSignal): Promise<void> {
    // With the same reference, a call that is repeated makes no second invalidation.
    const input = {
      DistributionId: id,
      InvalidationBatch: { CallerReference: randomUUID(), Paths: { Quantity: items.length, Items: items } },
    }
    await withRetries(signal, async () => {
      const isAnswered = await within(
        CALL_LIMIT,
        client.createInvalidation(input).then(() => true, refuse),
      )
      if (!isAnswered) throw new Error('it did not answer')
    })
  }
  return {
    name: 'CloudFront',
    tagHeader: tagHeader ? { name: tagHeader, separator: ',', ...CLOUDFRONT_TAGS } : undefined,
    async purge(purge, signal) {
      for (const items of batchesOf(itemsOf(purge), CLOUDFRONT_BATCH)) await invalidate(items, signal)
    },
  }
}

export function proxy(
  url: string,
  headers: Record<string, string>,
  tagHeader: string,
  origins: readonly string[],
): Edge {
  // To nginx, a purge of what it does not hold is a 404 or a 412.
  const isDone = (status: number): boolean =>
    (status >= 200 && status < 300) || status === 404 || status === 412
  const request = (target: string, own: Record<string, string>): Call => ({
    method: 'PURGE',
    url: url + target,
    headers: { ...headers, ...own },
    isDone,
  })

  function callsOf(purge: Purge): Call[] {
    if (purge.tags)
      return batchesOf(purge.tags.map(edgeTag), PROXY_BATCH).map((tags) =>
        request('/', { [tagHeader]: tags.join(' ') }),
      )
    const { host, target } = purge.url ?? prefixOf(purge) ?? { host: '', target: '/' }
    const hosts = host ? [host] : [...new Set(origins.map((origin) => new URL(origin).host))]
    const path = purge.url ? target : `${target}*`
    return hosts.length > 0 ? hosts.map((each) => request(path, { host: each })) : [request(path, {})]
  }
  return {
    name: `the proxy at ${url}`,
    tagHeader: { name: tagHeader, separator: ' ' },
    purge: (purge, signal) => callAll(callsOf(purge), signal),
  }
}
