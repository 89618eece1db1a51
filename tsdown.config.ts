import { defineConfig, type UserConfig } from 'tsdown'
import { importBuiltIns } from './scripts/build/built-ins.ts'
import { entries, programs } from './scripts/build/entries.ts'
import { handOverNest } from './scripts/build/nest-peers.ts'
import { importNestTypes } from './scripts/build/nest-types.ts'
import { realTimers } from './scripts/build/real-timers.ts'
import { jsonSchema } from './scripts/build/schema.ts'
import { codeWrappers, typeWrappers } from './scripts/build/wrappers.ts'

const neverBundle = ['express', 'express-serve-static-core', 'fastify']
const shared: UserConfig = {
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  logLevel: 'warn',
  checks: { legacyCjs: false, pluginTimings: false },
}

export default defineConfig([
  // What Node, Bun and Jest run. It is CommonJS, because `import` can always load that, and `require` cannot always
  // load an ES module.
  {
    ...shared,
    entry: Object.fromEntries(
      Object.entries({ ...entries, ...programs }).map(([name, source]) => [`lib/${name}`, source]),
    ),
    format: 'cjs',
    cjsDefault: false,
    dts: true,
    deps: { neverBundle },
    plugins: [realTimers(), codeWrappers(), handOverNest(), jsonSchema()],
    // The types are made in a pass of their own, which gets none of those plugins.
    inputOptions: (options, _format, { cjsDts }) =>
      cjsDts ? { ...options, plugins: [options.plugins, importNestTypes(), typeWrappers()] } : options,
    outputOptions: (options) => ({
      ...options,
      chunkFileNames: `lib/${options.chunkFileNames}`,
      exports: 'named',
      // What is loaded lazily is required too. Jest has no `import()` without a flag.
      dynamicImportInCjs: false,
    }),
  },
  // What bundlers take. An app that is bundled into an ES module has no `require` for Node's own modules, so this
  // build must not need one. That is also why it takes in `etag`, which would.
  {
    ...shared,
    entry: entries,
    outDir: 'dist/bundler',
    dts: false,
    deps: { neverBundle, alwaysBundle: ['etag'], onlyBundle: ['etag'] },
    plugins: [realTimers(), importBuiltIns()],
  },
])
