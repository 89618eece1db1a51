import { defineConfig } from 'tsdown'

export default defineConfig({
  entry: {
    index: 'packages/suite/src/public.ts',
    fastify: 'packages/fastify/src/index.ts',
    express: 'packages/express/src/index.ts',
    disk: 'packages/disk/src/index.ts',
    memcached: 'packages/memcached/src/index.ts',
  },
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  dts: true,
  deps: { neverBundle: ['express', 'express-serve-static-core', 'fastify'] },
  logLevel: 'warn',
})
