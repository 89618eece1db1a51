import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../support/checkout.ts'

const page = readFileSync(join(root, 'docs/architecture.md'), 'utf8')
const packages = readdirSync(join(root, 'packages'))
const paths = Array.from(page.matchAll(/`([\w-]+)\/([\w./-]*(?:\.ts|\/))`/g), ([, top, rest]) =>
  packages.includes(top) ? `packages/${top}/src/${rest}` : `${top}/${rest}`,
)

test('every file that the architecture page names exists', () => {
  expect(paths.length).toBeGreaterThan(30)
  expect(paths.filter((path) => !existsSync(join(root, path)))).toEqual([])
})

test('the page names every package, and every file that reaches inside a host', () => {
  const internals = packages.flatMap((name) =>
    readdirSync(join(root, 'packages', name, 'src'), { recursive: true })
      .map((file) => `packages/${name}/src/${file}`)
      .filter((path) => /\/internals\/.+(?<!\.test)\.ts$/.test(path)),
  )
  expect(packages.filter((name) => !page.includes(`\`${name}\``))).toEqual([])
  expect(internals.length).toBeGreaterThan(10)
  expect(internals.filter((path) => !paths.includes(path))).toEqual([])
})
