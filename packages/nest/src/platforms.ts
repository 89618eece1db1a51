import { conflict } from '@millpond/core'
import { SplitExpress, type SplitPlace } from '@millpond/express/split'
import { SplitFastify } from '@millpond/fastify/split'
import type { Suite } from '@millpond/suite'
import type { AbstractHttpAdapter } from '@nestjs/core'
import type { Endpoint } from './endpoints.ts'
import type { Registration } from './internals/adapter.ts'
import type { Host } from './internals/metadata.ts'
import { warnOfSkippedLimits } from './late-limits.ts'

/** What differs between Express and Fastify. It is made as soon as the app has its adapter. */
export interface Platform {
  /** `main.ts` has set the app up, and Nest is about to declare its middleware and routes. */
  beforeRoutes(): Promise<void>
  declare(endpoint: Endpoint, route: Registration): unknown
}

/** Nest has the last word on hosts. This knows names, `:parameters` and regular expressions, and otherwise says no. */
function matches(host: Host, hostname: string): boolean {
  if (typeof host !== 'string') return hostname.search(host) !== -1
  const wanted = host.toLowerCase().split('.')
  const labels = hostname.toLowerCase().split('.')
  return (
    wanted.length === labels.length &&
    wanted.every((label, at) => /^:\w+$/.test(label) || label === labels[at])
  )
}

function placeOf({ hosts }: Endpoint, { method, path, version }: Registration): SplitPlace {
  const accepts: SplitPlace['accepts'] = (req) => {
    if (hosts.length > 0 && !hosts.some((host) => matches(host, req.hostname ?? ''))) return false
    try {
      return version?.accepts(req) ?? true
    } catch {
      // The app's extractor may need what its middleware has yet to set. Nest asks it again later.
      return false
    }
  }
  return {
    place: `${method} ${path} ${version?.name ?? ''} ${hosts}`,
    constraints: version && `version=${version.name}`,
    accepts: version || hosts.length > 0 ? accepts : undefined,
  }
}

/** The suite is mounted at once, so that middleware from `app.use`, such as Passport's, finds a session. */
function onExpress(adapter: AbstractHttpAdapter, suite: Suite): Platform {
  const express = new SplitExpress(adapter.getInstance(), suite)
  warnOfSkippedLimits(express, suite)
  return {
    beforeRoutes: async () => express.beforeRoutes(),
    declare: (endpoint, route) => route.register(express.route(endpoint, placeOf(endpoint, route))),
  }
}

/** The suite is registered last, so that the CORS plugin has set its headers before a limit refuses. */
function onFastify(adapter: AbstractHttpAdapter, suite: Suite, options: object): Platform {
  const fastify = new SplitFastify(adapter.getInstance())
  return {
    async beforeRoutes() {
      await fastify.mount(suite, options)
      warnOfSkippedLimits(fastify, suite)
    },
    declare: (endpoint, route) => fastify.declare(endpoint, route.register),
  }
}

const taken = new WeakSet<AbstractHttpAdapter>()

export function platformOf(adapter: AbstractHttpAdapter, suite: Suite, options: object): Platform {
  if (taken.has(adapter))
    throw conflict(
      'MillpondModule',
      'it is imported twice; call forRoot or forRootAsync once, in the root module',
    )
  taken.add(adapter)
  const type = adapter.getType()
  if (type === 'express') return onExpress(adapter, suite)
  if (type === 'fastify') return onFastify(adapter, suite, options)
  throw conflict('MillpondModule', `it runs on Express and Fastify, and this app's platform is ${type}`)
}
