import type { Admin } from '@millpond/admin'
import { closedError, messageOf, noop } from '@millpond/core'
import { NodeHost } from '@millpond/node'
import { fixedOptionsOf, refuseFixedChanges } from './config/changes.ts'
import { checkConfig } from './config/check.ts'
import { requireHttpClient } from './http/connection.ts'
import { Dispatcher, forwardedOf } from './server/dispatcher.ts'
import { Generation, upstreamsOf } from './server/generation.ts'
import { Listener } from './server/listener.ts'
import type { ProxyConfig, ReverseProxy } from './types.ts'

export type { WorkerReports } from '@millpond/admin'

/** A proxy, and what the command needs of it beyond the public API. */
export interface CommandProxy {
  readonly proxy: ReverseProxy
  readonly admin: Admin | undefined
  drainTimeout(): number
}

/** Makes a caching reverse proxy. It throws if the configuration is wrong, and takes requests after `listen()`. */
export function createProxy(config: ProxyConfig): ReverseProxy {
  return createCommandProxy(config).proxy
}

export function createCommandProxy(config: ProxyConfig): CommandProxy {
  requireHttpClient()
  const settings = checkConfig(config)
  const fixed = fixedOptionsOf(settings)
  const host: NodeHost = new NodeHost(settings.suite, {
    listener: (req, res) => dispatcher.request(req, res, false),
    reachesCache: () => dispatcher.generation.hasCache,
    forwardedOf,
    isProxy: true,
    origin: () => listener.url,
  })
  const { suite, pond } = host
  const { logger } = suite
  const dispatcher = new Dispatcher(new Generation(settings, upstreamsOf(settings, logger), host), logger)
  const listener = new Listener(settings, dispatcher, logger)
  suite.plugins.admin?.showUpstreams(() =>
    [...dispatcher.generation.upstreams.values()].flatMap((upstream) => upstream.report()),
  )
  suite.plugins.admin?.showSocketHits(() => dispatcher.socketHits)

  /** Earlier configurations that still have requests. */
  const retiring = new Set<Generation>()
  let listening: Promise<string> | undefined
  let closing: Promise<void> | undefined

  async function shutDown(): Promise<void> {
    await listening?.catch(noop)
    await listener.close()
    await suite.quiesce()
    await Promise.all([dispatcher.generation, ...retiring].map((generation) => generation.destroy()))
    await pond.close()
  }

  const proxy: ReverseProxy = {
    get cache() {
      return pond.cache
    },
    get values() {
      return pond.values
    },
    limiter: (options) => pond.limiter(options),

    async listen() {
      if (closing) throw closedError()
      listening ??= listener.listen().catch((error) => {
        listening = undefined
        throw error
      })
      return listening
    },

    async reload(next) {
      if (closing) throw closedError()
      const checked = checkConfig(next)
      refuseFixedChanges(fixed, checked)
      const old = dispatcher.generation
      const upstreams = upstreamsOf(checked, logger, old)
      // All that can fail has been tried by now.
      listener.reload(checked)
      suite.revise(checked.suite)
      dispatcher.generation = new Generation(checked, upstreams, host)
      retiring.add(old)
      old
        .retire()
        .catch((error) => logger.error(`The old upstreams could not be closed: ${messageOf(error)}`))
        .finally(() => retiring.delete(old))
    },

    close() {
      closing ??= shutDown()
      return closing
    },
  }
  return {
    proxy,
    admin: suite.plugins.admin,
    drainTimeout: () => dispatcher.generation.settings.drainTimeout,
  }
}
