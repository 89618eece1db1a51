import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { REMEDIES } from '../../packages/cache/src/remedies.ts'
import { root } from '../support/checkout.ts'
import { exampleFolder, examplesOf, pages, readPage as read } from '../support/manual.ts'

test('every example in the docs type-checks', () => {
  const folder = exampleFolder()
  const files = pages.flatMap((page) =>
    examplesOf(page).map((code, index) => {
      const name = `${page.replace(/\W/g, '-')}-${index}.mts`
      writeFileSync(join(folder, name), code)
      return join(folder, name)
    }),
  )
  expect(files.length).toBeGreaterThan(5)

  const config = {
    extends: join(root, 'tsconfig.base.json'),
    compilerOptions: { noUnusedLocals: false, experimentalDecorators: true, erasableSyntaxOnly: false },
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
  ['packages/cache/src/outcomes.ts', 'docs/not-cached.md'],
])('each word of %s is explained in %s', (source, page) => {
  const words = Array.from(read(source).matchAll(/^ {2}\| '(.+)'$/gm), ([, word]) => word)
  expect(words.length).toBeGreaterThan(5)
  expect(words.filter((word) => !read(page).includes(`\`${word}\``))).toEqual([])
})

test('docs/not-cached.md gives each reason the cause and the remedy that the dashboard shows', () => {
  const withoutLinks = read('docs/not-cached.md').replace(/\[([^[\]]+)\]\([\w./#-]+\)/g, '$1')
  const rows = withoutLinks.matchAll(/^\| `([a-z-]+)` \| (.+) \| (.+) \|$/gm)
  expect(Object.fromEntries(Array.from(rows, ([, reason, ...texts]) => [reason, texts]))).toEqual(REMEDIES)
})
