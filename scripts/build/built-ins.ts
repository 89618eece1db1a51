import { isBuiltin } from 'node:module'
import type { Rolldown } from 'tsdown'

const PREFIX = '\0imported:'

/** Turns a bundled CommonJS package's `require` of one of Node's modules into an import. */
export const importBuiltIns = (): Rolldown.Plugin => ({
  name: 'import-built-ins',
  resolveId: {
    order: 'pre',
    filter: { id: /^[\w:]+$/ },
    handler: (id, _importer, { kind }) =>
      kind === 'require-call' && isBuiltin(id) ? PREFIX + id : undefined,
  },
  load: {
    filter: { id: /^\0imported:/ },
    handler: (id) => `export * from '${id.slice(PREFIX.length).replace(/^(?:node:)?/, 'node:')}'`,
  },
})
