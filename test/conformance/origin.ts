// The suite's own server listens on every interface, so this serves its handlers on loopback instead.
import { createServer } from 'node:http'
import config from 'http-cache-tests/server/handle-config.mjs'
import state from 'http-cache-tests/server/handle-state.mjs'
import test from 'http-cache-tests/server/handle-test.mjs'

const handlers = new Map([
  ['config', config],
  ['state', state],
  ['test', test],
])

const server = createServer((request, response) => {
  const [, name, ...segments] = new URL(request.url ?? '', 'http://origin').pathname.split('/')
  const handle = handlers.get(name)
  if (handle) handle(segments, request, response)
  else response.writeHead(404).end()
})
server.listen(0, '127.0.0.1', () =>
  console.log(`listening on http://127.0.0.1:${(server.address() as any).port}/`),
)
