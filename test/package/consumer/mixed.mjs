// An app of both kinds of file. A write through middleware from `require` purges what middleware from `import` stored.
import { once } from 'node:events'
import express from 'express'
import { MillpondError } from 'millpond'
import millpond, { cache } from 'millpond/express'
import required from './required.cjs'

async function main() {
  const [reads, writes] = [cache({ ttl: '10m' }), required.cache()]
  let runs = 0
  const app = express().get('/', reads, (_req, res) => res.send(`v${++runs}`))
  app.post('/', writes, (_req, res) => res.end())
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const ask = async (method) => (await fetch(`http://127.0.0.1:${server.address().port}`, { method })).text()
  const seen = [await ask('GET'), await ask('GET'), await ask('POST'), await ask('GET')]
  server.close()
  await Promise.all([reads.close(), writes.close()])
  try {
    required({ cache: 7 })
  } catch (error) {
    console.log(seen.join(), error instanceof MillpondError, required === millpond)
  }
}

main()
