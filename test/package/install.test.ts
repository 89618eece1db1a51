import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core'
import { publint } from 'publint'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { entries } from '../../scripts/build/entries.ts'
import { findBun } from '../support/bun.ts'
import { esbuild } from '../support/bundled.ts'
import { COMMAND_LIMIT, root, run } from '../support/checkout.ts'
import { install, packed } from '../support/installed.ts'
import { useRedis } from '../support/site.ts'
import { useMemcached } from '../support/stores.ts'
import { createProject } from './project.ts'
import { compile, RESOLUTIONS } from './type-check.ts'
import { beside, declaring, NEIGHBOURS, requiring, underNest } from './typed-programs.ts'

const scratch = mkdtempSync(join(tmpdir(), 'millpond-'))
const project = join(scratch, 'project')
const redis = useRedis()
const memcached = useMemcached()
const names = Object.keys(entries).map((entry) => (entry === 'index' ? 'millpond' : `millpond/${entry}`))
let tarball: Uint8Array<ArrayBuffer>

/** Every command that these tests run also has to exit by itself. */
const node = (...args: string[]) => run(project, 'node', ...args)
const read = (name: string) => readFileSync(join(project, name), 'utf8')

beforeAll(async () => {
  const [path] = await Promise.all([packed(), createProject(project)])
  await install(project, path)
  tarball = new Uint8Array(readFileSync(path))
  writeFileSync(
    join(project, 'servers.json'),
    JSON.stringify({ redis: redis.url, memcached: memcached.address }),
  )
}, 2 * COMMAND_LIMIT)
afterAll(() => rmSync(scratch, { recursive: true }))

describe('the tarball', () => {
  test.each(Object.keys(entries))('exports %s in the same way as the others', (name) => {
    const conditions = (manifest.exports as any)[name === 'index' ? '.' : `./${name}`]
    // 'millpond' is one file for both. Of two, TypeScript would keep only the `SessionData` that was added through one.
    const imported = `./dist/${name}.${name === 'index' ? 'cjs' : 'js'}`
    const expected = {
      import: { module: `./dist/bundler/${name}.js`, default: imported },
      require: `./dist/${name}.cjs`,
    }
    expect(JSON.stringify(conditions)).toBe(JSON.stringify(expected))
  })

  test('makes npm install none of its peers', () => {
    const optional = Object.keys(manifest.peerDependencies).map((name) => [name, { optional: true }])
    const installed = JSON.parse(read('node_modules/millpond/package.json'))
    expect(installed.peerDependenciesMeta).toEqual(Object.fromEntries(optional))
  })

  test('passes publint', async () => {
    const { messages } = await publint({ pack: { tarball: tarball.buffer }, level: 'warning' })
    expect(messages).toEqual([])
  })

  test('passes attw', async () => {
    const result = await checkPackage(createPackageFromTarballData(tarball))
    expect(result).toMatchObject({ types: { kind: 'included' }, problems: [] })
  })
})

describe('types', () => {
  const everyEntry = names.map((name, index) => `import * as entry${index} from '${name}'`).join('\n')

  test.each(Object.keys(RESOLUTIONS) as (keyof typeof RESOLUTIONS)[])('resolve under %s', (resolution) => {
    // Each kind of file has to see the session field that the other declares.
    const esm = resolution === 'node10' ? 'ts' : 'mts'
    const { problems } = compile(project, resolution, {
      [`first.${esm}`]: `${declaring('first', 'second')}\n${everyEntry}`,
      'second.cts': `${declaring('second', 'first')}\n${everyEntry}`,
      'requiring.cts': requiring,
    })
    expect(problems).toBe('')
  })

  test.each(['mts', 'cts'])('take SessionData in a project of .%s files alone', (extension) => {
    expect(compile(project, 'node16', { [`alone.${extension}`]: declaring('alone') }).problems).toBe('')
  })

  test.each([
    ['Request', 'express'],
    ['FastifyRequest', 'fastify'],
  ])('of millpond/nest complete the %s of %s', (request, host) => {
    expect(compile(project, 'nodenext', { 'under-nest.ts': underNest(request, host) }).problems).toBe('')
  })

  describe.each(Object.keys(NEIGHBOURS))('compile beside %s', (name) => {
    test.each(['ours', 'theirs'] as const)('with %s first', (first) => {
      expect(compile(project, 'nodenext', { 'beside.ts': beside(NEIGHBOURS[name], first) }).problems).toBe('')
    })
  })
})

describe.each([
  ['fastify', 'express'],
  ['express', 'fastify'],
])('an ES module app on %s', (host, other) => {
  test(`compiles and runs, in memory and on Redis, without ${other}`, async () => {
    const { program, problems } = compile(project, 'nodenext', { [`${host}-app.ts`]: read(`${host}-app.ts`) })
    expect(problems).toBe('')
    const others = new RegExp(`node_modules/(?:@types/)?${other}/`)
    expect(
      program
        .getSourceFiles()
        .map(({ fileName }) => fileName)
        .filter((path) => others.test(path)),
    ).toEqual([])
    program.emit(program.getSourceFile(join(project, `${host}-app.ts`)))

    const loaded = `require('millpond/${host}'), Object.keys(require.cache).join()`
    const [inMemory, onRedis, files] = await Promise.all([
      node(`${host}-app.js`),
      node(`${host}-app.js`, redis.url),
      node('--input-type=commonjs', '-p', loaded),
    ])
    expect([inMemory, onRedis]).toEqual(['MISS v1,HIT v1,MISS v2', 'MISS v1,HIT v1,MISS v2'])
    expect(files).not.toMatch(others)
    expect(files).not.toMatch(/node_modules\/(?:undici|commander|yaml|@fastify\/send)\//)
    const ours = files.split(',').filter((path) => path.includes('/node_modules/millpond/dist/'))
    const packagesIn = (path: string) =>
      readFileSync(path, 'utf8').match(/(?<=#region packages\/)[\w-]+/g) ?? []
    const packages = [...new Set(ours.flatMap(packagesIn))]
    expect(packages).toContain('cache')
    expect(packages.filter((name) => name === 'proxy' || name === 'cli')).toEqual([])
  })

  test('runs on Bun', async () => {
    expect(await run(project, findBun(), '--no-install', `${host}-app.ts`)).toBe('MISS v1,HIT v1,MISS v2')
  })

  test('runs when esbuild has bundled Millpond into an ES module', async () => {
    const bundled = await bundle(`${host}-app.ts`, 'esm')
    expect(await node(bundled, redis.url)).toBe('MISS v1,HIT v1,MISS v2')
  })
})

/** Takes in Millpond and its dependencies, but for those that could never be bundled without a `require`. */
async function bundle(file: string, format: 'esm' | 'cjs') {
  const outfile = `${file}.bundle.${format === 'esm' ? 'mjs' : 'cjs'}`
  const external = ['express', 'fastify', 'fastify-plugin', 'ioredis', 'prom-client']
  const how = { bundle: true, platform: 'node', format, external, logLevel: 'error' }
  await esbuild.build({ ...how, absWorkingDir: project, entryPoints: [file], outfile })
  return outfile
}

describe('import and require', () => {
  const NO_REQUIRE_ESM = '--no-experimental-require-module'

  test.each([
    ['with require(esm)', [], names],
    // Nest 12 itself cannot be required there.
    ['without it', [NO_REQUIRE_ESM], names.filter((name) => name !== 'millpond/nest')],
  ])('give the same objects for every entry, and load nothing heavy, %s', async (_how, flags, tried) => {
    const { entries: loaded, heavy } = JSON.parse(await node(...flags, 'both.mjs', ...tried))
    for (const name of tried) {
      const source = Object.values(entries)[names.indexOf(name)] as string
      const exported = Object.keys(await import(join(root, source))).sort()
      const named = exported.filter((each) => each !== 'default')
      expect(loaded[name], name).toEqual({
        names: named,
        differing: [],
        isCallable: exported.includes('default'),
      })
    }
    expect(heavy).toEqual([])
  })

  test.each<[string, () => Promise<string>]>([
    ['on Node', () => node('mixed.mjs')],
    ['without require(esm)', () => node(NO_REQUIRE_ESM, 'mixed.mjs')],
    ['on Bun', () => run(project, findBun(), '--no-install', 'mixed.mjs')],
    ['bundled into an ES module', async () => node(await bundle('mixed.mjs', 'esm'))],
    ['bundled into CommonJS', async () => node(await bundle('mixed.mjs', 'cjs'))],
  ])('share their state %s', async (_where, start) => {
    expect(await start()).toBe('v1,v1,,v2 true true')
  })
})

test('a Jest and supertest project passes, and exits by itself', async () => {
  // In one process, because Jest would end a worker that did not exit.
  const flags = [
    '--runInBand',
    '--testTimeout=60000',
    '--transform={}',
    '--testMatch=**/*.spec.cjs',
    '--json',
  ]
  const result = JSON.parse(await node('node_modules/jest/bin/jest.js', '--no-cache', ...flags))
  expect(result).toMatchObject({ success: true, numPendingTests: 0 })
  expect(result.numPassedTests).toBeGreaterThan(20)
})

test("millpond/nest loads in Jest's ES module mode", async () => {
  const flags = ['--no-cache', '--runInBand', '--transform={}', '--testMatch=**/*.spec.mjs', '--json']
  const printed = await node('--experimental-vm-modules', 'node_modules/jest/bin/jest.js', ...flags)
  expect(JSON.parse(printed)).toMatchObject({ success: true, numPassedTests: 1 })
})
