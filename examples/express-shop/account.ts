import { Router, urlencoded } from 'express'
import type { Pond } from 'millpond/express'
import { userFrom, withOneMore } from '../common/account.ts'
import { listProducts, revisionOf } from '../common/catalogue.ts'
import { cartPage, greeting, notFoundPage, wrongPasswordPage } from '../common/pages.ts'

export function accountRoutes(pond: Pond): Router {
  const router = Router()

  router.get('/greeting', (req, res) => res.send(greeting(req.session.user)))

  router.get('/cart', pond.route({ headers: { cacheControl: 'no-store' } }), async (req, res) => {
    res.send(cartPage(req.session, await listProducts(pond.values)))
  })

  router.post('/cart/:id', async (req, res) => {
    if (!revisionOf(req.params.id)) return res.status(404).send(notFoundPage())
    // Two tabs that add at once both count.
    await req.session.update('cart', withOneMore(req.params.id))
    return res.redirect(303, '/cart')
  })

  router.post(
    '/login',
    pond.route({ rateLimit: { algorithm: 'sliding-log', limit: 5, window: '15m', count: 'failures' } }),
    urlencoded(),
    async (req, res) => {
      const user = userFrom(req.body)
      if (!user) return res.status(401).send(wrongPasswordPage())
      await req.session.regenerate(['cart'])
      req.session.user = user
      return res.redirect(303, '/cart')
    },
  )

  router.post('/logout', async (req, res) => {
    await req.session.destroy()
    res.redirect(303, '/cart')
  })

  return router
}
