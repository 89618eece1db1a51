// Starts one of the servers in servers/, on the built package. Plain JavaScript, so that no loader is measured.
// Each imports only what it uses.
import { executionAsyncResource } from 'node:async_hooks'
import { once } from 'node:events'
import { kind } from './servers/setting.mjs'

// If no tick object is alive during a full collection, V8 makes all later ones the slow way. Each server keeps one,
// or chance could slow one of two by a tenth.
process.nextTick(() => Object.assign(globalThis, { tick: executionAsyncResource() }))

const { servers } = await import(`./servers/${kind.split('-')[0]}.mjs`)
const server = await servers[kind]()
await once(server.listen(0, '127.0.0.1'), 'listening')
console.log(`listening on http://127.0.0.1:${server.address().port}`)
