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
  // An app that imports only its host can then still augment `SessionData` in 'millpond'.
  footer: { dts: "import './index.js'" },
  deps: { neverBundle: ['express', 'express-serve-static-core', 'fastify'] },
  logLevel: 'warn',
})
