import { mkdirSync, renameSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, join } from 'node:path'
import { root } from './checkout.ts'

/** The copy that tsx brings. */
export const esbuild = createRequire(createRequire(import.meta.url).resolve('tsx/package.json'))('esbuild')

const made = new Map<string, Promise<string>>()

/** Bundles a script as `name`. An `alias` puts a file in the place of a module. */
export async function bundle(script: string, name: string, alias: Record<string, string> = {}) {
  // Under test/, so that the bundle finds the same packages as its source.
  const folder = join(root, 'test/node_modules/.bundled')
  const file = join(folder, `${name}.mjs`)
  const outfile = `${file}.${process.pid}`
  mkdirSync(folder, { recursive: true })
  const how = { bundle: true, platform: 'node', format: 'esm', packages: 'external', keepNames: true }
  const tsconfig = join(root, 'tsconfig.base.json')
  await esbuild.build({ ...how, tsconfig, alias, entryPoints: [join(root, script)], outfile })
  // Another test file may be starting it just now.
  renameSync(outfile, file)
  return file
}

/** A TypeScript script and Millpond's source as one file, which starts several times faster than it would under tsx. */
export function bundled(script: string): Promise<string> {
  if (!made.has(script)) made.set(script, bundle(script, basename(script, '.ts')))
  return made.get(script) as Promise<string>
}
