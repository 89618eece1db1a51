// Each build puts its code in a folder of its own. These plugins write the small files that package.json names, which
// give that one copy of the code, and one copy of the types, to both `import` and `require`.

import type { Rolldown } from 'tsdown'
import manifest from '../../package.json' with { type: 'json' }
import { programs } from './entries.ts'

type Files = Record<string, string[]>

const namedIn = (names: string[]): string[] => names.filter((name) => name !== 'default')

/** Like Express and Fastify's plugins, an entry with a default export is that function, with the others on it. */
function commonJsFor(entry: string, names: string[]): string[] {
  const exported = names.includes('default')
    ? ['module.exports = Object.assign(entry.default, entry)']
    : names.map((name) => `exports.${name} = entry.${name}`)
  // The `imports` of package.json lead a bundler to its own build, and everything else to `lib`.
  return ["'use strict'", `const entry = require('#code/${entry}')`, ...exported]
}

function codeFor(entry: string, names: string[], imports: string[]): Files {
  const named = namedIn(names)
  return {
    [`${entry}.cjs`]: commonJsFor(entry, names),
    [`${entry}.js`]: [
      // A peer may be an ES module, as Nest 12 is. Node cannot require one while an `import()` is still loading it.
      ...imports.filter((name) => name in manifest.peerDependencies).map((name) => `import '${name}'`),
      `import entry from './${entry}.cjs'`,
      `export const { ${named.join(', ')} } = entry`,
      ...(names.includes('default') ? ['export default entry'] : []),
    ],
  }
}

function typesFor(entry: string, names: string[]): Files {
  const named = namedIn(names).join(', ')
  const from = `from './lib/${entry}.cjs'`
  // With the import, an app that names only its host can still augment `SessionData` in 'millpond'.
  const index = entry === 'index' ? [] : ["import './index.cjs'"]
  const reExports = [...index, `export { ${named} } ${from}`]
  if (!names.includes('default')) return { [`${entry}.d.cts`]: reExports, [`${entry}.d.ts`]: reExports }
  return {
    [`${entry}.d.cts`]: [
      ...index,
      `import { default as main, ${named} } ${from}`,
      'declare function millpond(...args: Parameters<typeof main>): ReturnType<typeof main>',
      `declare namespace millpond { export { main as default, ${named} } }`,
      'export = millpond',
    ],
    [`${entry}.d.ts`]: [
      ...reExports,
      `import entry = require('./lib/${entry}.cjs')`,
      'declare const millpond: typeof entry.default',
      'export default millpond',
    ],
  }
}

function wrappers(filesFor: (entry: string, names: string[], imports: string[]) => Files): Rolldown.Plugin {
  return {
    name: 'wrappers',
    generateBundle(_options, bundle) {
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== 'chunk' || !chunk.isEntry) continue
        const entry = chunk.name.replace(/^.*\/|\.d$/g, '')
        if (entry in programs) continue
        for (const [fileName, lines] of Object.entries(filesFor(entry, chunk.exports, chunk.imports)))
          this.emitFile({ type: 'asset', fileName, source: `${lines.join('\n')}\n` })
      }
    },
  }
}

export const codeWrappers = (): Rolldown.Plugin => wrappers(codeFor)

export const typeWrappers = (): Rolldown.Plugin => wrappers(typesFor)
