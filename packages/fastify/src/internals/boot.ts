import type { FastifyInstance } from 'fastify'

// Fastify completes its routes when the last plugin has loaded, and a request that is routed sooner throws where nobody
// can catch it. No hook marks that moment: the app's own onReady hooks may run before ours, and may send requests. But
// an app can be awaited only until then, so its `then` tells.

export const isLoading = (app: FastifyInstance): boolean => Reflect.get(app, 'then') !== undefined
