import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { WAIT_LIMIT } from './test/support/waiting.ts'

const packages = fileURLToPath(new URL('packages', import.meta.url))

export default defineConfig({
  // Nest apps in the tests and the manual use TypeScript's decorators. The packages' own source has none.
  oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
  resolve: {
    alias: [
      { find: /^millpond$/, replacement: `${packages}/suite/src/public.ts` },
      { find: /^@?millpond\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@millpond\/(\w+)\/split$/, replacement: `${packages}/$1/src/split.ts` },
      { find: '@millpond/proxy/check', replacement: `${packages}/proxy/src/config/check.ts` },
      { find: '@millpond/proxy/command', replacement: `${packages}/proxy/src/proxy.ts` },
    ],
  },
  test: {
    include: ['packages/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: ['test/support/test-run.ts'],
    setupFiles: ['test/support/setup.ts'],
    // These only end a hang. No verdict may depend on how fast the machine is.
    testTimeout: 10 * WAIT_LIMIT,
    hookTimeout: 10 * WAIT_LIMIT,
    // Many tests wait for other processes, so one worker more than two cores have is still quicker.
    maxWorkers: 3,
    execArgv: ['--expose-gc'],
    expect: { requireAssertions: true, poll: { timeout: WAIT_LIMIT, interval: 10 } },
  },
})
