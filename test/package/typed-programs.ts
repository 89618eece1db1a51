// Programs that have to compile against the installed package.

/** Declares a session field, and uses it on both hosts. Of 'millpond' itself it imports nothing. */
export const declaring = (field: string, ...others: string[]) => `
  import type { Request } from 'express'
  import Fastify from 'fastify'
  import millpond, { cache, type MillpondOptions, type Pond } from 'millpond/express'
  import plugin, { rateLimit } from 'millpond/fastify'

  declare module 'millpond' {
    interface SessionData { ${field}: number }
  }
  const options: MillpondOptions = { cache: { ttl: '1m' } }
  export const pond: Pond = millpond(options)
  cache({ tags: (req) => [req.path] })
  // @ts-expect-error
  millpond({ cache: { ttl: 60 } })

  const app = Fastify().register(plugin, { cache: { tags: (request) => [request.url] } })
  app.register(rateLimit, { limit: 1, window: '1s' })
  app.get('/', (request) => request.rateLimit?.resetTime.getTime())
  export const remaining = (req: Request) => req.rateLimit?.remaining.toFixed()
  // @ts-expect-error
  app.register(plugin, { cache: { ttl: 60 } })
  ${[field, ...others]
    .map(
      (name) => `
  app.get('/', (request) => request.session.${name}?.toFixed())
  export const ${name} = (req: Request, bare: Express.Request) => [req.session.${name}?.toFixed(), bare.session.${name}?.toFixed()]`,
    )
    .join('')}`

export const requiring = `
  import Fastify = require('fastify')
  import core = require('millpond')
  import millpond = require('millpond/express')
  import plugin = require('millpond/fastify')

  const options: millpond.MillpondOptions = {}
  export const ponds: core.Millpond[] = [millpond(options), millpond.default(), millpond.cache(), core.createMillpond()]
  Fastify().register(plugin, { cache: true }).register(plugin.default).register(plugin.headers)`

/** Neighbours, and what an app that has their types and ours can write. */
export const NEIGHBOURS: Record<string, { imports: string[]; code: string }> = {
  'express-session, passport and @fastify/rate-limit': {
    imports: [
      'express-session',
      'passport',
      'express-rate-limit',
      '@fastify/rate-limit',
      '@fastify/passport',
    ],
    code: `
      declare global { namespace Express { interface Request { rateLimit: import('express-rate-limit').RateLimitInfo } } }
      declare module 'express-session' { interface SessionData { theirs: string } }
      express().get('/:id', millpond().route(), async (req) => {
        await req.session.regenerate(['ours']).then(() => req.session.update('ours', (count = 0) => count + 1))
        req.session.save((error) => error?.message)
        return [req.session.ours?.toFixed(), req.session.theirs?.trim(), req.sessionID.trim(), req.params.id.trim()]
      })
      // @ts-expect-error
      express().use((req: express.Request) => { req.session.ours = 'many' })

      app.get('/', { config: { rateLimit: { max: 1, timeWindow: 1000 } } }, async ({ session }) => {
        await session.regenerate().then(() => session.update('ours', (count = 0) => count + 1))
        session.save((error) => error?.message)
        session.undeclared = session.id.trim()
        return session.ours?.toFixed()
      })
      app.get('/', { config: { cache: true, rateLimit: { limit: 1, window: '1s', key: (request) => request.ip } } }, () => '')
      // @ts-expect-error
      app.get('/', { config: { rateLimit: { limit: 'many' } } }, () => '')`,
  },
  'cookie-session and @fastify/session': {
    imports: ['cookie-session', '@fastify/session'],
    code: `
      express().use((req: express.Request) => {
        req.session.ours?.toFixed(Number(req.session.isNew))
        req.session = null
      })
      declare module 'fastify' { interface Session { theirs: string } }
      app.get('/', ({ session }) => [session.sessionId.trim(), session.theirs.trim(), session.ours?.toFixed()])
      // @ts-expect-error
      app.get('/', ({ session }) => session.undeclared)`,
  },
  '@fastify/secure-session': {
    imports: ['@fastify/secure-session'],
    code: `
      declare module '@fastify/secure-session' { interface SessionData { theirs: string } }
      app.get('/', { config: { rateLimit: [{ limit: 1, window: '1s' }] } }, ({ session }) => {
        session.set('theirs', session.get('theirs')?.trim() ?? session.theirs?.trim())
        session.delete()
      })`,
  },
}

export function beside({ imports, code }: (typeof NEIGHBOURS)[string], first: 'ours' | 'theirs') {
  const ours = [
    "import millpond from 'millpond/express'",
    "import plugin from 'millpond/fastify'",
    "import 'millpond/nest'",
  ]
  const theirs = imports.map((name) => `import '${name}'`)
  return `
    ${(first === 'ours' ? [...ours, ...theirs] : [...theirs, ...ours]).join('\n')}
    import express from 'express'
    import Fastify from 'fastify'
    declare module 'millpond' { interface SessionData { ours: number } }
    const app = Fastify()
    app.register(plugin)
    ${code}`
}

/** Of Millpond it imports only `millpond/nest`, and of the hosts only one. */
export const underNest = (request: string, host: string) => `
  import type { ${request} } from '${host}'
  import type { MillpondRequest } from 'millpond/nest'

  export const own = ({ session, rateLimit }: MillpondRequest) => [session.id.trim(), rateLimit?.remaining.toFixed()]
  export const hosts = ({ session, rateLimit }: ${request}) => [session.id.trim(), rateLimit?.remaining.toFixed()]`
