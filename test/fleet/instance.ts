// One instance of a fleet, as a process. Arguments: the index of its host, and its options as JSON.
import { hosts } from '../support/hosts.ts'

const builder = hosts[Number(process.argv[2])].create({})
await builder.addMillpond(JSON.parse(process.argv[3]))
const { route } = builder

for (const algorithm of ['fixed-window', 'sliding-log', 'token-bucket', 'sliding-window']) {
  route(
    'GET',
    `/limited/${algorithm}`,
    { rateLimit: { name: algorithm, algorithm, limit: 100, window: '1d' } },
    () => 'in',
  )
}
route(
  'GET',
  '/slot',
  { rateLimit: { name: 'slots', algorithm: 'concurrency', limit: 2, window: '1s' } },
  (c) => (c.request.query.hold ? new Promise(() => console.log('holding')) : 'in'),
)

route('GET', '/session/set/:field', undefined, (c) => {
  c.request.session[c.request.params.field] = true
})
route('GET', '/session/count', undefined, (c) =>
  c.request.session.update('count', (count = 0) => count + 1).then(String),
)
route('GET', '/session', undefined, (c) => ({ ...c.request.session }))

console.log(`listening on ${await builder.listen()}.`)
