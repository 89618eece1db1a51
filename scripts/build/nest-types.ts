import type { Rolldown } from 'tsdown'

const NEST_IMPORT = /^import (?:type )?(\{.*\} from "@nestjs\/[\w/-]+");$/gm

/** Nest 12 is only an ES module. Under `node16`, CommonJS types may refer to one only if they say so. */
export const importNestTypes = (): Rolldown.Plugin => ({
  name: 'import-nest-types',
  generateBundle(_options, bundle) {
    for (const chunk of Object.values(bundle))
      if (chunk.type === 'chunk')
        chunk.code = chunk.code.replace(NEST_IMPORT, 'import type $1 with { "resolution-mode": "import" };')
  },
})
