import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../support/checkout.ts'

const read = (path: string) => readFileSync(join(root, path), 'utf8')
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
]

test('every example in the docs type-checks', () => {
  // Under test/, so that the examples find its packages.
  const folder = join(root, 'test/node_modules/.docs')
  mkdirSync(folder, { recursive: true })
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const files = pages.flatMap((page) =>
    Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, code], index) => {
      const name = `${page.replace(/\W/g, '-')}-${index}.mts`
      writeFileSync(join(folder, name), code)
      return join(folder, name)
    }),
  )
  expect(files.length).toBeGreaterThan(5)

  const config = {
    extends: join(root, 'tsconfig.base.json'),
    compilerOptions: { noUnusedLocals: false },
    files,
  }
  const { options, errors } = ts.parseJsonConfigFileContent(
    config,
    ts.sys,
    folder,
    {},
    join(folder, 'tsconfig.json'),
  )
  const program = ts.createProgram(files, options)
  // Only the examples are checked. The source that they import is left to `npm run check`.
  const problems = files.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)))
  expect(ts.formatDiagnostics([...errors, ...problems], ts.createCompilerHost(options))).toBe('')
})

test.each([
  ['packages/core/src/errors.ts', 'docs/errors.md'],
  ['packages/cache/src/outcomes.ts', 'docs/cache.md'],
])('each word of %s is explained in %s', (source, page) => {
  const words = Array.from(read(source).matchAll(/^ {2}\| '(.+)'$/gm), ([, word]) => word)
  expect(words.length).toBeGreaterThan(5)
  expect(words.filter((word) => !read(page).includes(`\`${word}\``))).toEqual([])
})
