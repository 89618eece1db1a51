import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

/** The `bun` package's install script has not run, so the program is still in the package for this platform. */
export function findBun(): string {
  const manifest = createRequire(import.meta.url).resolve('bun/package.json')
  for (const name of Object.keys(JSON.parse(readFileSync(manifest, 'utf8')).optionalDependencies)) {
    const program = join(
      dirname(manifest),
      '..',
      name,
      'bin',
      process.platform === 'win32' ? 'bun.exe' : 'bun',
    )
    // Both the glibc and the musl build may be installed, and only one of them runs.
    if (existsSync(program) && spawnSync(program, ['--version']).status === 0) return program
  }
  throw new Error(`No build of Bun is installed for ${process.platform} ${process.arch}.`)
}
