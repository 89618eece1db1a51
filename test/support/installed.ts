// The package as users get it. One run of the tests builds, packs and installs it once, and only if a test asks.

import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import manifest from '../../package.json' with { type: 'json' }
import { root, run } from './checkout.ts'
import { oncePerRun } from './test-run.ts'

const BUILD_FILES = ['package.json', 'tsconfig.json', 'tsconfig.base.json', 'tsdown.config.ts', 'scripts']
const QUIET = ['--no-audit', '--no-fund', '--prefer-offline', '--ignore-scripts']

export const install = (folder: string, ...packages: string[]) =>
  run(folder, 'npm', 'install', ...QUIET, ...packages)

/**
 * Packs Millpond as npm does for an install from a git URL: it clones, installs and builds. The repository is a new
 * one, so that uncommitted work is tested too. Gives the tarball's path.
 */
export const packed = (): Promise<string> =>
  oncePerRun('pack', async (folder) => {
    const repository = join(folder, 'repository')
    cpSync(root, repository, {
      recursive: true,
      filter: (path) => !/(?:^|\/)(?:node_modules|dist|\.git|\.examples)$/.test(path),
    })
    await run(repository, 'git', 'init', '--quiet')
    await run(repository, 'git', 'add', '.')
    const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com']
    await run(repository, 'git', ...author, 'commit', '--no-gpg-sign', '-qm', 'test')
    const printed = await run(folder, 'npm', 'pack', '--prefer-offline', `git+${pathToFileURL(repository)}`)
    return join(folder, printed.split('\n').at(-1) as string)
  })

/** Lays out what npm would, from a build without types and the checkout's own dependencies. */
async function buildInto(project: string): Promise<void> {
  const built = join(project, 'node_modules/millpond')
  const sources = join(project, 'sources')
  for (const name of BUILD_FILES) cpSync(join(root, name), join(sources, name), { recursive: true })
  for (const name of ['packages', 'node_modules']) symlinkSync(join(root, name), join(sources, name))
  await run(sources, join(root, 'node_modules/.bin/tsdown'), '--no-dts')
  for (const name of ['dist', 'package.json'])
    cpSync(join(sources, name), join(built, name), { recursive: true })
  cpSync(join(root, 'bin'), join(built, 'bin'), { recursive: true })
  symlinkSync(join(root, 'node_modules'), join(built, 'node_modules'))
  mkdirSync(join(project, 'node_modules/.bin'))
  symlinkSync(join(built, manifest.bin.millpond), join(project, 'node_modules/.bin/millpond'))
}

/**
 * A project that has Millpond and its dependencies, and none of its peers. Tests share it, so they must not change it.
 * `QUICK_BUILD=1` skips npm, which saves a minute when you run a few files by hand.
 */
export const installedProject = (): Promise<string> =>
  oncePerRun('project', async (folder) => {
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true }))
    if (process.env.QUICK_BUILD) await buildInto(folder)
    else await install(folder, await packed())
    return folder
  })
