import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { root, run, tsc } from '../support/checkout.ts'

const read = (path: string) => readFileSync(join(root, path), 'utf8')
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
]

test('every example in the docs type-checks', async () => {
  // Under test/, so that the examples find its packages.
  const folder = join(root, 'test/node_modules/.docs')
  mkdirSync(folder, { recursive: true })
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const files = pages.flatMap((page) =>
    Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, code], index) => {
      const name = `${page.replace(/\W/g, '-')}-${index}.mts`
      writeFileSync(join(folder, name), code)
      return name
    }),
  )
  const compilerOptions = { noUnusedLocals: false }
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: join(root, 'tsconfig.base.json'), compilerOptions, files }),
  )
  expect([files.length > 5, await run(folder, 'node', tsc)]).toEqual([true, ''])
}, 120_000)

test.each([
  ['packages/core/src/errors.ts', 'docs/errors.md'],
  ['packages/cache/src/outcomes.ts', 'docs/cache.md'],
])('each word of %s is explained in %s', (source, page) => {
  const words = Array.from(read(source).matchAll(/^ {2}\| '(.+)'$/gm), ([, word]) => word)
  expect([words.length > 5, words.filter((word) => !read(page).includes(`\`${word}\``))]).toEqual([true, []])
})
