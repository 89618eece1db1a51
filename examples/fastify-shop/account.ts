import { parse } from 'node:querystring'
import type { FastifyInstance } from 'fastify'
import { userFrom, withOneMore } from '../common/account.ts'
import { listProducts, revisionOf } from '../common/catalogue.ts'
import { cartPage, greeting, notFoundPage, wrongPasswordPage } from '../common/pages.ts'

const HTML = 'text/html; charset=utf-8'

export async function accountRoutes(app: FastifyInstance): Promise<void> {
  app.addContentTypeParser(
    'application/x-www-form-urlencoded',
    { parseAs: 'string' },
    (_request, body, done) => done(null, parse(String(body))),
  )

  app.get('/greeting', (request, reply) => reply.type(HTML).send(greeting(request.session.user)))

  app.get('/cart', { config: { headers: { cacheControl: 'no-store' } } }, async (request, reply) => {
    return reply.type(HTML).send(cartPage(request.session, await listProducts(app.millpond.values)))
  })

  app.post<{ Params: { id: string } }>('/cart/:id', async (request, reply) => {
    if (!revisionOf(request.params.id)) return reply.code(404).type(HTML).send(notFoundPage())
    // Two tabs that add at once both count.
    await request.session.update('cart', withOneMore(request.params.id))
    return reply.redirect('/cart', 303)
  })

  app.post(
    '/login',
    { config: { rateLimit: { algorithm: 'sliding-log', limit: 5, window: '15m', count: 'failures' } } },
    async (request, reply) => {
      const user = userFrom(request.body)
      if (!user) return reply.code(401).type(HTML).send(wrongPasswordPage())
      await request.session.regenerate(['cart'])
      request.session.user = user
      return reply.redirect('/cart', 303)
    },
  )

  app.post('/logout', async (request, reply) => {
    await request.session.destroy()
    return reply.redirect('/cart', 303)
  })
}
