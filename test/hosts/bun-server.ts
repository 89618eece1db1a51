import { createServer } from 'node:http'
import { expressApp, fastifyApp } from './runtime-app.ts'

// Run by Bun. It serves the app, and on a second port puts the clock forward by two minutes for each request.

const { listen } = await (process.argv[2] === 'Express' ? expressApp : fastifyApp)()
const port = await listen()
const { now } = Date
let ahead = 0
Date.now = () => now() + ahead

const clock = createServer((_req, res) => {
  ahead += 120_000
  res.end()
}).listen(0, '127.0.0.1', () => {
  console.log(`Bun ${process.versions.bun} serves ${port} ${(clock.address() as any).port}.`)
})
