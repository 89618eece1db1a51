import { portOr } from '../common/serve.ts'
import { Origin } from './origin.ts'

const HOSTS = new Map([
  ['fastify', () => import('./on-fastify.ts')],
  ['express', () => import('./on-express.ts')],
])

function stop(message: string): never {
  console.error(message)
  process.exit(1)
}

const url = process.env.ORIGIN?.trim() ?? ''
if (!/^https?:\/\/[^/?#@]+\/?$/i.test(url) || !URL.canParse(url)) {
  stop('Set ORIGIN to the server behind the gateway, without a path: ORIGIN=http://127.0.0.1:8000')
}
const framework = process.env.HOST_FRAMEWORK?.trim().toLowerCase() || 'fastify'
const load = HOSTS.get(framework) ?? stop(`HOST_FRAMEWORK is "${framework}"; expected fastify or express.`)

const address = await (await load()).start(new Origin(url), portOr(8080))
console.log(`The gateway is at ${address}/, on ${framework}, in front of ${url}`)
