// Finds the system programs that the tests and benchmarks run. setup.mjs installs those that are not found.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { delimiter, join } from 'node:path'

const namesIn = (folder) => {
  try {
    return readdirSync(folder)
  } catch {
    return []
  }
}

/** Debian keeps PostgreSQL's programs off the PATH, in a folder for each version. */
const POSTGRES = '/usr/lib/postgresql'

/** The PATH, and then the places for servers that a user's PATH may lack. */
const folders = () => [
  ...(process.env.PATH ?? '').split(delimiter).filter(Boolean),
  ...['/usr/sbin', '/usr/local/sbin', '/opt/homebrew/sbin'],
  ...namesIn(POSTGRES).map((version) => join(POSTGRES, version, 'bin')),
]

/** Debian calls it `php-fpm8.2`, and Alpine `php-fpm83`. */
const PHP_FPM = /^php-fpm[\d.]*$/

/** The path of a program, or `undefined`. */
export function findProgram(program) {
  const namesOf = (folder) =>
    program === 'php-fpm' ? namesIn(folder).filter((name) => PHP_FPM.test(name)) : [program]
  return folders()
    .flatMap((folder) => namesOf(folder).map((name) => join(folder, name)))
    .find((path) => existsSync(path))
}

/** Where setup.mjs puts Python's packages on a system whose package manager lacks them. */
export const PYTHON_ENVIRONMENT = join(import.meta.dirname, '../node_modules/.python')

/**
 * The path of a Python that has all these modules, or `undefined`. The system's packages are for the system's
 * Python, and the first one on the PATH may be pyenv's or a virtual environment's.
 */
export function findPython(...modules) {
  const check = 'import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))'
  return [join(PYTHON_ENVIRONMENT, 'bin'), '/usr/bin', ...folders()]
    .map((folder) => join(folder, 'python3'))
    .find((python) => existsSync(python) && spawnSync(python, ['-c', check, ...modules]).status === 0)
}
