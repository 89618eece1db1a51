import { once } from 'node:events'
import express5 from 'express'
import express4 from 'express4'
import millpond from 'millpond/express'
import { onTestFinished } from 'vitest'
import { Client } from './client.ts'
import { recordingLogger } from './control.ts'

export const expressVersions: [string, any][] = [
  ['Express 4', express4],
  ['Express 5', express5],
]

export const ok = (_req: any, res: any) => res.send('in')

/** Starts a plain Express app with Millpond at its top, for the current test. */
export async function startExpress(express: any, options: any, declare: (app: any, pond: any) => unknown) {
  const logger = recordingLogger()
  const pond = millpond({ logger, ...options })
  const app = express().use(pond)
  declare(app, pond)
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = new Client(server.address().port)
  onTestFinished(() => {
    client.close()
    server.close()
    return pond.close()
  })
  return Object.assign(client, { pond, logs: logger.lines })
}

/** The cache's outcomes for requests such as 'PUT /a', made one after another. */
export async function outcomesOf(client: Client, ...requests: string[]) {
  const outcomes = []
  for (const [method, path] of requests.map((request) => request.split(' ')))
    outcomes.push((await client.ask(path, { method })).outcome)
  return outcomes
}

export async function statusesOf(client: Client, ...paths: string[]) {
  const statuses = []
  for (const path of paths) statuses.push((await client.get(path)).status)
  return statuses
}
