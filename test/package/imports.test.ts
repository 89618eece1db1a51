import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { describe, expect, test } from 'vitest'
import { root } from '../support/checkout.ts'

const PLUGINS = ['headers', 'cache', 'rate-limit', 'session']
/** What each package may import besides `core`. */
const ALLOWED: Record<string, string[]> = {
  core: [],
  redis: ['ioredis'],
  headers: [],
  cdn: [],
  esi: ['headers'],
  'cache-store': ['redis'],
  disk: ['cache-store'],
  memcached: ['cache-store', 'memjs'],
  values: ['cache-store', 'redis'],
  cache: ['cache-store', 'redis', 'headers', 'cdn', 'esi'],
  'rate-limit': ['redis'],
  session: ['redis'],
  admin: ['redis', ...PLUGINS],
  suite: ['redis', 'admin', 'cache-store', 'values', 'cdn', ...PLUGINS],
  node: ['suite'],
  express: ['node', 'suite', 'express'],
  fastify: ['node', 'suite', 'fastify', 'fastify-plugin'],
  // Neither framework: an app has only the one that it runs on.
  nest: ['node', 'suite', 'express/split', 'fastify/split', '@nestjs/common', '@nestjs/core', 'rxjs'],
  proxy: ['node', 'suite', 'headers', 'admin'],
  cli: ['proxy', 'proxy/check', 'proxy/command'],
}
const WATCHED = /^@millpond\/(?!core$)|^@nestjs\/|^(?:rxjs|ioredis|memjs|express|fastify|fastify-plugin)$/

/** Each import of a package's source, type imports included. A relative target is given from the package's `src`. */
function importsOf(name: string) {
  const folder = join(root, 'packages', name, 'src')
  const files = readdirSync(folder, { recursive: true })
    .map(String)
    .filter((file) => /(?<!\.test)\.ts$/.test(file))
  return files.flatMap((file) =>
    Array.from(
      readFileSync(join(folder, file), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g),
      ([, target]) => {
        const isOwn = target.startsWith('.')
        return { file, isOwn, target: isOwn ? relative(folder, join(folder, dirname(file), target)) : target }
      },
    ),
  )
}

/** The circles that pass through a folder. At each level, a folder counts as one thing, and so does each file beside it. */
function circlesIn(imports: { file: string; target: string }[]) {
  const edges = new Map<string, Set<string>>()
  for (const { file, target } of imports) {
    const [from, to] = [file, target].map((path) => path.split(/(?<=\/)/))
    const depth = from.findIndex((part, index) => part !== to[index]) + 1
    const [source, end] = [from, to].map((parts) => parts.slice(0, depth).join(''))
    edges.set(source, (edges.get(source) ?? new Set()).add(end))
  }
  function wayBack(start: string, way: string[], seen: Set<string>): string[] | undefined {
    for (const next of edges.get(way.at(-1) as string) ?? []) {
      if (next === start) return [...way, next]
      const found = !seen.has(next) && wayBack(start, [...way, next], seen.add(next))
      if (found) return found
    }
  }
  const folders = [...edges.keys()].filter((name) => name.endsWith('/'))
  return folders.flatMap((folder) => wayBack(folder, [folder], new Set())?.join(' → ') ?? [])
}

describe.each(readdirSync(join(root, 'packages')))('%s', (name) => {
  const imports = importsOf(name)

  test('imports only the packages beneath it', () => {
    const wrong = imports.filter(({ isOwn, target }) =>
      isOwn
        ? target.startsWith('..') && target !== '../../../package.json'
        : WATCHED.test(target) && !ALLOWED[name].includes(target.replace('@millpond/', '')),
    )
    expect(Object.keys(ALLOWED)).toContain(name)
    expect(imports.length).toBeGreaterThan(0)
    expect(wrong).toEqual([])
  })

  test('has folders that import one way', () => {
    expect(circlesIn(imports.filter(({ isOwn }) => isOwn))).toEqual([])
  })
})

test('a circle through a folder is found, though no two files import each other', () => {
  const imports = [
    { file: 'read/a.ts', target: 'top.ts' },
    { file: 'top.ts', target: 'read/b.ts' },
  ]
  expect(circlesIn(imports)).toEqual(['read/ → top.ts → read/'])
})
