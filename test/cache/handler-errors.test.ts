import express from 'express'
import Fastify from 'fastify'
import onExpress from 'millpond/express'
import onFastify from 'millpond/fastify'
import supertest from 'supertest'
import { expect, onTestFinished, test } from 'vitest'

const options = { cache: { ttl: '1h' } } as const

/** Fails the first time. */
function flaky() {
  let runs = 0
  return () => {
    if (runs++ === 0) throw new Error('down')
    return 'fine'
  }
}

test("Fastify: an error handler's 200 is not stored", async () => {
  const app = Fastify().setErrorHandler((_error, _request, reply) => reply.code(200).send('sorry'))
  onTestFinished(() => app.close())
  await app.register(onFastify)
  app.get('/', { config: options }, flaky())
  expect([(await app.inject('/')).body, (await app.inject('/')).body]).toEqual(['sorry', 'fine'])
})

test("Express: an error handler's 200 is not stored, but a page is after an error that the app got over", async () => {
  const pond = onExpress()
  const page = flaky()
  const server = express()
    .use(pond)
    .use((_req, _res, next) => next(new Error('optional')))
    .use((_error: unknown, _req: unknown, _res: unknown, next: () => void) => next())
    .get('/', pond.route(options), (_req, res) => void res.send(page()))
    .use((_error: unknown, _req: unknown, res: any, _next: unknown) => res.send('sorry'))
    .listen(0, '127.0.0.1')
  onTestFinished(() => {
    server.close()
    return pond.close()
  })
  await new Promise((resolve) => server.once('listening', resolve))
  const see = async () => {
    const { headers, text } = await supertest(server).get('/')
    return `${headers['x-cache-status']} ${text}`
  }
  expect([await see(), await see(), await see()]).toEqual(['MISS sorry', 'MISS fine', 'HIT fine'])
})
