import { METHODS } from 'node:http'
import Fastify from 'fastify'
import millpond from 'millpond/fastify'
import { host, onShutdown, originOf } from '../common/serve.ts'
import { options } from './options.ts'
import { dropUnforwarded, type Origin } from './origin.ts'

export async function start(origin: Origin, port: number): Promise<string> {
  // With every URL routed as `/` and every method taken as bodiless, Fastify parses and refuses nothing.
  const app = Fastify({ rewriteUrl: () => '/', exposeHeadRoutes: false })
  const methods = METHODS.filter((method) => method !== 'CONNECT')
  for (const method of methods) app.addHttpMethod(method, { hasBody: false, overrideExisting: true })
  app.addHook('onRequest', async (request) => dropUnforwarded(request.raw))
  await app.register(millpond, options)

  app.all('/', { config: { cache: true } }, async (request, reply) => {
    const { status, headers, body } = await origin.forward(request.raw, reply.raw, request.originalUrl)
    // reply.code refuses a status past 599.
    reply.raw.statusCode = status
    for (const [name, value] of headers) reply.header(name, value)
    return body
  })

  await app.listen({ host, port })
  onShutdown(() => app.close().then(() => origin.close()))
  return originOf(app.server)
}
