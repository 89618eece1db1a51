import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import manifest from '../../package.json' with { type: 'json' }
import { root, run } from '../support/checkout.ts'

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

/**
 * Packs Millpond as npm does for an install from a git URL: it clones, installs and builds. The repository is a new
 * one, so that uncommitted work is tested too. Gives the tarball's path.
 */
export async function packFromGit(scratch: string): Promise<string> {
  const repository = join(scratch, 'repository')
  cpSync(root, repository, {
    recursive: true,
    filter: (path) => !/(?:^|\/)(?:node_modules|dist|\.git)$/.test(path),
  })
  await run(repository, 'git', 'init', '--quiet')
  await run(repository, 'git', 'add', '.')
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com']
  await run(repository, 'git', ...author, 'commit', '--no-gpg-sign', '-qm', 'test')
  const printed = await run(scratch, 'npm', 'pack', '--prefer-offline', `git+${pathToFileURL(repository)}`)
  return join(scratch, printed.split('\n').at(-1) as string)
}

export const install = (folder: string, ...packages: string[]) =>
  run(
    folder,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    '--ignore-scripts',
    ...packages,
  )

/** Makes a user's project out of `consumer/`, with every package but Millpond. */
export async function createProject(folder: string): Promise<void> {
  mkdirSync(folder)
  cpSync(join(import.meta.dirname, 'consumer'), folder, { recursive: true })
  const ranges = { ...rangesIn('.'), ...rangesIn('test') }
  const dependencies = { ...OWN, ...Object.fromEntries(FROM_WORKSPACE.map((name) => [name, ranges[name]])) }
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies }))
  await install(folder)
}
