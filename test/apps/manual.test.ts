import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { parse, stringify } from 'yaml'
import { fromDisk, load } from '../../packages/cli/src/config/load.ts'
import { makeCertificate } from '../support/certificates.ts'
import { examplesOf, pages } from '../support/manual.ts'

const blocks = pages.flatMap((page) =>
  examplesOf(page, 'yaml').map((text, index) => ({ page, number: index + 1, text })),
)
const folder = mkdtempSync(join(tmpdir(), 'millpond-manual-'))
const FILES: Record<string, string> = {
  cert: join(folder, 'cert.pem'),
  ca: join(folder, 'cert.pem'),
  key: join(folder, 'key.pem'),
  root: join(folder, 'site'),
  linkedFolders: join(folder, 'storage'),
}

beforeAll(async () => {
  const { cert, key } = await makeCertificate('DNS:localhost')
  writeFileSync(FILES.cert, cert)
  writeFileSync(FILES.key, key)
  for (const path of [FILES.root, FILES.linkedFolders]) mkdirSync(path)
})
afterAll(() => rmSync(folder, { recursive: true }))

/** Puts files that exist in the place of the printed ones. */
function withRealFiles(name: unknown, value: unknown) {
  const file = FILES[String(name)]
  if (file && typeof value === 'string') return file
  return file && Array.isArray(value) ? value.map(() => file) : value
}

test('the manual has configurations to check', () => {
  expect(blocks.length).toBeGreaterThan(5)
})

test.each(blocks)('configuration $number of $page passes the check', async ({ text }) => {
  for (const [, name] of text.matchAll(/\$\{(\w+)\}/g))
    vi.stubEnv(name, name.includes('REDIS') ? 'redis://127.0.0.1:6379' : 'long-enough-for-a-token')
  const printed = parse(text, withRealFiles)
  // A block may show only a part of a file.
  const names: string[] = printed.routes?.flatMap((route: any) => route.upstream ?? []) ?? []
  const upstreams = Object.fromEntries(
    (names.length > 0 ? names : ['app']).map((name) => [name, { servers: ['http://127.0.0.1:8000'] }]),
  )
  const config = join(folder, 'millpond.yaml')
  writeFileSync(config, stringify({ upstreams, ...printed }))
  // The command's loader takes off its own options, and gives the rest to `checkConfig`.
  await expect(load(fromDisk({ origins: [], config }), console)).resolves.toBeDefined()
})
