import type { Rolldown } from 'tsdown'

// Nest 12 is only an ES module, and our code is CommonJS. Node can require such a module, but Jest cannot. So the entry
// for `import` imports Nest itself, and hands it to the code, which requires Nest only if it was handed nothing.
// The code is loaded by a call, because Jest runs an imported CommonJS file before any ES module.

const PEERS = ['@nestjs/common', '@nestjs/core']
const LOADER = 'nest-loader.cjs'

const loader = `'use strict'
exports.peers = {}
exports.load = (peers) => {
  // Nest 11 is CommonJS, and its exports are the default of its namespace.
  for (const [name, peer] of Object.entries(peers)) exports.peers[name] = peer.default ?? peer
  return require('./nest.cjs')
}
`

function replaced(text: string, old: string, replacement: string): string {
  if (!text.includes(old)) throw new Error(`The build of millpond/nest no longer has ${old}`)
  return text.replaceAll(old, replacement)
}

/** Comes after the plugin that writes the wrappers. */
export const handOverNest = (): Rolldown.Plugin => ({
  name: 'hand-over-nest',
  generateBundle(_options, bundle) {
    const code = bundle['lib/nest.cjs'] as Rolldown.OutputChunk
    const wrapper = bundle['nest.js'] as Rolldown.OutputAsset
    let source = String(wrapper.source)
    for (const [index, name] of PEERS.entries()) {
      const required = `require("${name}")`
      code.code = replaced(code.code, required, `(require("../${LOADER}").peers["${name}"] ?? ${required})`)
      source = replaced(source, `import '${name}'`, `import * as peer${index} from '${name}'`)
    }
    const peers = PEERS.map((name, index) => `'${name}': peer${index}`).join(', ')
    const load = `import loader from './${LOADER}'\nconst entry = loader.load({ ${peers} })`
    wrapper.source = replaced(source, "import entry from './nest.cjs'", load)
    this.emitFile({ type: 'asset', fileName: LOADER, source: loader })
  },
})
