import csrf from '@fastify/csrf-protection'
import { Authenticator } from '@fastify/passport'
import flash from 'connect-flash'
import { Passport } from 'passport'
import { Strategy } from 'passport-local'
import { expect, test } from 'vitest'
import { onEveryHostAndStore } from '../support/site.ts'
import { secret, visitorOf } from './visitor.ts'

const local = () =>
  new Strategy((name: string, password: string, done: any) => done(null, password === 'right' && { name }))
const page = { cache: { ttl: '10m', cookies: 'ignore' } }
const greet = (c: any) => `hello ${c.request.user?.name ?? 'guest'}`

function rememberIn({ session }: any) {
  session.returnTo = '/'
  session.cookie.maxAge = 7_776_000_000
}

async function onFastify({ app, route }: any) {
  const passport = new Authenticator()
  passport.use('local', local())
  passport.registerUserSerializer(async (user: any) => user.name)
  passport.registerUserDeserializer(async (name) => ({ name }))
  await app
    .register(passport.initialize())
    .register(passport.secureSession())
    .register(csrf, { sessionPlugin: '@fastify/session' })
  const preValidation = passport.authenticate('local', {
    failureRedirect: '/page',
    failureFlash: 'wrong',
    keepSessionInfo: true,
  })
  const remember = async (request: any) => rememberIn(request)
  for (const keepSessionInfo of [true, false]) {
    const hooks = [remember, passport.authenticate('local', { keepSessionInfo })]
    app.post(`/remember/${keepSessionInfo}`, { preValidation: hooks }, () => 'in')
  }
  app.post('/login', { preValidation }, () => 'in')
  app.post('/logout', (request: any) => request.logOut().then(() => 'out'))
  app.get('/flash', (_: any, reply: any) => reply.flash('error'))
  app.get('/token', (_: any, reply: any) => reply.generateCsrf())
  app.post('/guarded', { onRequest: app.csrfProtection }, () => 'accepted')
  route('GET', '/page', page, greet)
}

function addPassport(app: any) {
  const passport = new Passport()
  passport.use(local())
  passport.serializeUser((user: any, done: any) => done(null, user.name))
  passport.deserializeUser((name: any, done: any) => done(null, { name }))
  app.use(flash(), passport.session())
  app.use((req: any, res: any, next: any) => {
    if (!req.url.startsWith('/remember/')) return next()
    rememberIn(req)
    passport.authenticate('local', { keepSessionInfo: req.url.endsWith('true') })(req, res, () =>
      res.end('in'),
    )
  })
  return passport.authenticate('local', {
    failureRedirect: '/page',
    failureFlash: 'wrong',
    keepSessionInfo: true,
  })
}

function onExpress({ app, route }: any) {
  const authenticate = addPassport(app)
  app.post('/login', authenticate, (_: any, res: any) => res.send('in'))
  app.post('/logout', (req: any, res: any) => req.logout(() => res.send('out')))
  app.get('/flash', (req: any, res: any) => res.send(req.flash('error')))
  route('GET', '/page', page, greet)
}

function onNode({ app, route }: any) {
  const authenticate = addPassport(app)
  app.use((req: any, res: any, next: any) => {
    // Passport calls this method of Express's after a failure.
    res.redirect = (location: string) => res.writeHead(302, { location }).end()
    return req.url === '/login' ? authenticate(req, res, next) : next()
  })
  route('POST', '/login', undefined, () => 'in')
  route(
    'POST',
    '/logout',
    undefined,
    (c: any) => new Promise((resolve) => c.request.logout(() => resolve('out'))),
  )
  route('GET', '/flash', undefined, (c: any) => c.request.flash('error'))
  route('GET', '/page', page, greet)
}

const ROUTES = { fastify: onFastify, express: onExpress, node: onNode }

onEveryHostAndStore(({ host, start }) => {
  const open = () => start({ options: { session: { secret } }, routes: ROUTES[host.framework] })
  const login = (visitor: any, password: string, path = '/login') =>
    visitor.ask(path, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ username: 'alice', password }),
    })

  test('Passport logs in and out, with flash messages, and its pages stay apart in the cache', async () => {
    const site = await open()
    const alice = visitorOf(site)
    const see = async (visitor: any, path = '/page') => (await visitor.get(path)).text
    expect([await see(site), (await login(alice, 'wrong')).status]).toEqual(['hello guest', 302])
    const planted = alice.copy()
    expect((await login(alice, 'right')).text).toBe('in')
    expect([await see(alice, '/flash'), await see(alice, '/flash')]).toEqual(['["wrong"]', '[]'])
    expect([await see(alice), await see(planted), await site.see('/page')]).toEqual([
      'hello alice',
      'hello guest',
      'HIT hello guest',
    ])

    const thief = alice.copy()
    await alice.ask('/logout', { method: 'POST' })
    expect([await see(alice), await see(thief)]).toEqual(['hello guest', 'hello guest'])
  })

  test('a lifetime from before the login lasts only with keepSessionInfo', async () => {
    const site = await open()
    const daysAfter = async (path: string) =>
      Number(/Max-Age=(\d+)/.exec((await login(visitorOf(site), 'right', path)).headers['set-cookie'])?.[1]) /
      86_400
    expect(await daysAfter('/remember/true')).toBeCloseTo(90, 1)
    expect(await daysAfter('/remember/false')).toBe(30)
  })

  if (host.framework !== 'fastify') return
  test('@fastify/csrf-protection accepts its own token alone', async () => {
    const site = await open()
    const [alice, bob] = [visitorOf(site), visitorOf(site)]
    const [token] = [(await alice.get('/token')).text, await bob.get('/token')]
    const post = async (visitor: any) =>
      (await visitor.ask('/guarded', { method: 'POST', headers: { 'csrf-token': token } })).status
    expect([await post(alice), await post(bob)]).toEqual([200, 403])
  })
})
