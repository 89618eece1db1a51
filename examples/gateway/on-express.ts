import { once } from 'node:events'
import { pipeline } from 'node:stream'
import express from 'express'
import millpond from 'millpond/express'
import { host, onShutdown, originOf } from '../common/serve.ts'
import { options } from './options.ts'
import { dropUnforwarded, type Origin } from './origin.ts'

export async function start(origin: Origin, port: number): Promise<string> {
  const pond = millpond(options)
  const app = express().disable('x-powered-by')
  app.use((req, _res, next) => {
    dropUnforwarded(req)
    next()
  })
  app.use(pond)

  app.use(pond.route({ cache: true }), async (req, res) => {
    const { status, headers, body } = await origin.forward(req, res, req.originalUrl)
    res.statusCode = status
    for (const [name, value] of headers) res.setHeader(name, value)
    // On a failure the pipeline closes the connection, which is all that is left to tell the client.
    pipeline(body, res, () => {})
  })

  const server = app.listen(port, host)
  await once(server, 'listening')
  onShutdown(async () => {
    await new Promise((resolve) => server.close(resolve))
    await pond.close()
    await origin.close()
  })
  return originOf(server)
}
