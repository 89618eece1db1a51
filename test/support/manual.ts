import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { root } from './checkout.ts'

/** Every page of the manual, as a path from the project's root. */
export const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true })
    .map((name) => `docs/${name}`)
    .filter((path) => path.endsWith('.md')),
]

export const readPage = (page: string) => readFileSync(join(root, page), 'utf8')

/** The code blocks of a page that are in one language, in their order. */
export function examplesOf(page: string, language = 'ts'): string[] {
  const blocks = new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms')
  return Array.from(readPage(page).matchAll(blocks), ([, code]) => code)
}

/** A folder that lasts for this test. It lies under test/, so that the examples in it find that folder's packages. */
export function exampleFolder(): string {
  const parent = join(root, 'test/.examples')
  mkdirSync(parent, { recursive: true })
  const folder = mkdtempSync(join(parent, 'page-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return folder
}

/** Runs one of a page's TypeScript examples as it is printed, and gives what it exports. */
export function importExample(page: string, index = 0) {
  const file = join(exampleFolder(), 'example.ts')
  writeFileSync(file, examplesOf(page)[index])
  return import(file)
}
