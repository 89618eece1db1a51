import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import manifest from '../../package.json' with { type: 'json' }
import { root } from '../support/checkout.ts'
import { install } from '../support/installed.ts'

const rangesIn = (folder: string): Record<string, string> =>
  JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8')).devDependencies

/** The workspace does not install these, because nothing but this project uses them. */
const OWN = { jest: '^30.0.0', '@types/cookie-session': '^2.0.0', '@types/passport': '^1.0.0' }
const FROM_WORKSPACE = [
  ...Object.keys(manifest.peerDependencies),
  ...['supertest', 'express-rate-limit'],
  ...['@types/node', '@types/express', '@types/express-session'],
  ...[
    '@fastify/rate-limit',
    '@fastify/session',
    '@fastify/secure-session',
    '@fastify/passport',
    '@fastify/cookie',
  ],
]

/** Makes a user's project out of `consumer/`, with every package but Millpond. */
export async function createProject(folder: string): Promise<void> {
  mkdirSync(folder)
  cpSync(join(import.meta.dirname, 'consumer'), folder, { recursive: true })
  const ranges = { ...rangesIn('.'), ...rangesIn('test') }
  const dependencies = { ...OWN, ...Object.fromEntries(FROM_WORKSPACE.map((name) => [name, ranges[name]])) }
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies }))
  await install(folder)
}
