import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { publint } from 'publint'
import { afterAll, expect, test } from 'vitest'
import { COMMAND_LIMIT, root, run, tsc } from '../support/checkout.ts'
import { useRedis } from '../support/site.ts'

const TIMEOUT = 2 * COMMAND_LIMIT
const scratch = mkdtempSync(join(tmpdir(), 'millpond-'))
const redis = useRedis()
afterAll(() => rmSync(scratch, { recursive: true }))

/** Installs Millpond beside one framework, then type-checks and runs a small app. */
async function tryConsumer(framework: string, absent: string, packages: string[]) {
  const folder = join(scratch, framework)
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{ "type": "module", "private": true }')
  cpSync(join(import.meta.dirname, `${framework}-app.ts`), join(folder, 'app.ts'))
  await run(
    folder,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    '@types/node@20',
    ...packages,
  )
  expect(readdirSync(join(folder, 'node_modules'))).not.toContain(absent)

  await run(
    folder,
    'node',
    tsc,
    'app.ts',
    '--strict',
    '--skipDefaultLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    '--types',
    'node',
  )
  // Each run also has to exit by itself.
  expect(await run(folder, 'node', 'app.js')).toBe('MISS v1,HIT v1,MISS v2')
  expect(await run(folder, 'node', 'app.js', redis.url)).toBe('MISS v1,HIT v1,MISS v2')

  const required = `
    require('millpond').createMillpond()
    const loadsRedis = Object.keys(require.cache).some((path) => path.includes('ioredis'))
    console.log(typeof require('millpond/${framework}').default, loadsRedis)`
  expect(await run(folder, 'node', '--input-type=commonjs', '-e', required)).toBe('function false')
}

test(
  'the packed package passes publint and serves a Fastify app',
  async () => {
    const tarball = join(
      scratch,
      (await run(root, 'npm', 'pack', '--pack-destination', scratch)).split('\n').at(-1) as string,
    )
    const { messages } = await publint({
      pack: { tarball: new Uint8Array(readFileSync(tarball)).buffer },
      level: 'warning',
    })
    expect(messages).toEqual([])
    await tryConsumer('fastify', 'express', [tarball, 'fastify@5'])
  },
  TIMEOUT,
)

test(
  'the package builds itself from a git URL and serves an Express app',
  async () => {
    // A new repository, so that uncommitted work is tested too.
    const repository = join(scratch, 'repository')
    cpSync(root, repository, {
      recursive: true,
      filter: (path) => !/(?:^|\/)(?:node_modules|dist|\.git)$/.test(path),
    })
    await run(repository, 'git', 'init', '--quiet')
    await run(repository, 'git', 'add', '.')
    await run(
      repository,
      'git',
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      'commit',
      '--no-gpg-sign',
      '-qm',
      'test',
    )
    await tryConsumer('express', 'fastify', [
      `git+${pathToFileURL(repository)}`,
      'express@5',
      '@types/express@5',
    ])
  },
  TIMEOUT,
)
