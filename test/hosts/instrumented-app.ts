import { subscribe } from 'node:diagnostics_channel'
import { createRequire } from 'node:module'
import millpond from '../../packages/express/src/index.ts'

// One app, whose layers are wrapped in the way that the arguments name. Instrumentation patches a whole process.

const [expressPackage, wrapping, redis, prefix] = process.argv.slice(2)
const require = createRequire(import.meta.url)
const spans: string[] = []
const opaque = (handle: any) => (req: any, res: any, next: any) => handle(req, res, next)

if (wrapping === 'OpenTelemetry') {
  const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node')
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
  const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express')
  const onStart = (span: any) => spans.push(span.name)
  new NodeTracerProvider({ spanProcessors: [{ onStart, onEnd() {} }] }).register()
  const instrumentation = new ExpressInstrumentation()
  const instrumentations = [new HttpInstrumentation(), instrumentation]
  require('@opentelemetry/instrumentation').registerInstrumentations({ instrumentations })
  require('node:http')
  // It goes by the name of a package's folder, and Express 4 is installed under another.
  if (expressPackage !== 'express') instrumentation.getModuleDefinitions()[0].patch(require(expressPackage))
}
const express = require(expressPackage)

if (wrapping === 'a setter that copies properties') {
  const layerPrototype = Object.getPrototypeOf(express.Router().use(() => {}).stack[0])
  Object.defineProperty(layerPrototype, 'handle', {
    get() {
      return this.wrapped
    },
    set(handle) {
      this.wrapped = Object.assign(opaque(handle), handle)
    },
  })
}

const logs: string[] = []
const log = (line: string) => logs.push(line)
const pond = millpond({
  ...(redis && { redis, prefix, redisTimeout: '30s' }),
  logger: { info: log, warn: log, error: log },
  rateLimit: { limit: 1, window: '1h', skip: (req) => !req.headers['x-counted'] },
  session: { secret: 'a secret of thirty-two characters or more' },
})
const cached = (more = {}) => pond.route({ cache: { ttl: '1h', ...more } })
const ok = (_req: any, res: any) => res.send('in')
const user = (req: any, res: any) => res.send(`user ${req.session.user}`)
const labels = new Set()
subscribe('millpond:cache', ({ route }: any) => labels.add(route))
let passed = 0

const app = express().use(pond)
app.get('/report', (_req: any, res: any) => res.json({ spans, logs, passed, labels: [...labels] }))
app.get('/login', (req: any, res: any) => {
  req.session.user = 'ann'
  res.send('in')
})
app.use((_req: any, _res: any, next: any) => next(void passed++))
app.use('/mounted', cached())
app.all('/mounted/a', ok)
app.get('/mounted/own', pond.route({ cache: false }), ok)
app.use('/free', pond.route({ rateLimit: false, session: false }))
app.get('/free/a', user)
const orders = express.Router()
orders.get('/free', pond.route({ rateLimit: false, session: false }), user)
orders.get('/early', cached({ early: true }), ok)
orders.get('/passes', cached(), (_req: any, _res: any, next: any) => next())
orders.get('/passes', ok)
orders.get('/:id', cached(), ok).put('/:id', ok)
app.use('/users/:userId', express.Router().use('/orders', orders))
app.get(
  '/twice',
  (req: any, _res: any, next: any) => next(req.headers['x-second'] ? 'route' : undefined),
  cached(),
  ok,
)
app.get('/twice', cached(), (_req: any, res: any) => res.send('second'))
app.get('/plain', user)

function wrapLayers(layers: any[]) {
  for (const layer of layers) {
    wrapLayers(layer.route?.stack ?? layer.handle.stack ?? [])
    layer.handle = opaque(layer.handle)
  }
}
if (wrapping === 'functions that copy nothing') wrapLayers((app._router ?? app.router).stack)

const server = app.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}\n`))
