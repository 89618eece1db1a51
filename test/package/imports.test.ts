import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../support/checkout.ts'

const PLUGINS = ['headers', 'cache', 'rate-limit', 'session']
/** What each package may import besides `core`. */
const ALLOWED: Record<string, string[]> = {
  core: [],
  redis: ['ioredis'],
  headers: [],
  cdn: [],
  cache: ['redis', 'headers', 'cdn'],
  disk: ['cache'],
  memcached: ['cache', 'memjs'],
  'rate-limit': ['redis'],
  session: ['redis'],
  admin: ['redis', ...PLUGINS],
  suite: ['redis', 'admin', ...PLUGINS],
  fastify: ['suite', 'fastify', 'fastify-plugin'],
  express: ['suite', 'express'],
}
const WATCHED = /^@millpond\/(?!core$)|^(?:ioredis|memjs|express|fastify|fastify-plugin)$/

test.each(readdirSync(join(root, 'packages')))('%s imports only what lies beneath it', (name) => {
  const folder = join(root, 'packages', name, 'src')
  const files = readdirSync(folder, { recursive: true })
    .map(String)
    .filter((file) => /(?<!\.test)\.ts$/.test(file))
  const wrong = files.flatMap((file) =>
    [...readFileSync(join(folder, file), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)]
      .map(([, target]) => target)
      .filter((target) =>
        target.startsWith('.')
          ? relative(folder, join(folder, dirname(file), target)).startsWith('..')
          : WATCHED.test(target) && !ALLOWED[name].includes(target.replace('@millpond/', '')),
      )
      .map((target) => `${file}: ${target}`),
  )
  expect(files).not.toEqual([])
  expect(Object.keys(ALLOWED)).toContain(name)
  expect(wrong).toEqual([])
})
