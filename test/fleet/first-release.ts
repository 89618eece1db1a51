import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { bundle } from '../support/bundled.ts'
import { root, run } from '../support/checkout.ts'

const FIRST_RELEASE = 'e1fba70'

/**
 * Takes the first release's source out of the git history into an empty folder, and gives its hosts' files. It runs
 * on the present `node_modules`. In a shallow clone this fails: `git fetch --unshallow` gets the commit.
 */
async function unpack(folder: string) {
  const archive = join(folder, 'source.tar')
  await run(
    root,
    'git',
    'archive',
    '--output',
    archive,
    FIRST_RELEASE,
    'packages',
    'tsconfig.json',
    'tsconfig.base.json',
  )
  await run(folder, 'tar', '-xf', archive)
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'))
  const packages = join(folder, 'packages')
  // By their names, its packages would import the present ones.
  for (const name of readdirSync(packages, { recursive: true }).map(String)) {
    if (!name.endsWith('.ts')) continue
    const file = join(packages, name)
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace(/'@millpond\/([\w-]+)'/g, `'${packages}/$1/src/index.ts'`),
    )
  }
  return {
    'millpond/fastify': join(packages, 'fastify/src/index.ts'),
    'millpond/express': join(packages, 'express/src/index.ts'),
  }
}

/** The first release's Fastify plugin, unpacked into an empty folder. */
export async function loadFirstRelease(folder: string) {
  return (await import((await unpack(folder))['millpond/fastify'])).default
}

/** A script as one file, in which `millpond/fastify` and `millpond/express` are the first release's. */
export async function bundleOnFirstRelease(script: string) {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
  try {
    return await bundle(script, `${basename(script, '.ts')}-${FIRST_RELEASE}`, await unpack(folder))
  } finally {
    rmSync(folder, { recursive: true })
  }
}
