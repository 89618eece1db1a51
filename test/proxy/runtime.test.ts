import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { findBun } from '../support/bun.ts'

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))

test('on Bun, createProxy says that it needs Node', () => {
  const script = `
    import { createProxy } from ${JSON.stringify(pathOf('../../packages/proxy/src/index.ts'))}
    try {
      await createProxy({ upstreams: { app: { servers: ['http://127.0.0.1:8000'] } } }).close()
    } catch (error) {
      console.log(error.message)
    }`
  const { stdout, stderr } = spawnSync(findBun(), ['--no-install', '-e', script], {
    encoding: 'utf8',
  })
  expect(stdout, stderr).toMatch(/^The proxy needs Node\.js\./)
})
