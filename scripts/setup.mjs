// Installs the workspace's packages, and each system program or Python module named on the command line.
// It does nothing when all is in place, so every npm script can start with it.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { findProgram, findPython, PYTHON_ENVIRONMENT } from './programs.mjs'

const root = fileURLToPath(new URL('..', import.meta.url))

/** Each manager's install command, and the package that holds a program where its name differs. */
const MANAGERS = {
  'apt-get': {
    install: 'apt-get update -qq && apt-get install -y -qq',
    names: { django: 'python3-django' },
  },
  dnf: {
    install: 'dnf install -y',
    names: {
      'redis-server': 'redis',
      initdb: 'postgresql-server',
      django: 'python3-django',
      gunicorn: 'python3-gunicorn',
    },
  },
  apk: {
    install: 'apk add',
    names: {
      'redis-server': 'redis',
      'php-fpm': 'php83-fpm php83-session',
      django: 'py3-django',
      gunicorn: 'py3-gunicorn',
    },
  },
  pacman: { install: 'pacman -S --noconfirm', names: { 'redis-server': 'valkey', django: 'python-django' } },
  brew: {
    install: 'brew install',
    names: { 'redis-server': 'redis', 'php-fpm': 'php' },
    asUser: true,
    lacksPythonModules: true,
  },
}

const PACKAGES = { varnishd: 'varnish', initdb: 'postgresql' }

const wanted = process.argv.slice(2)
const PYTHON_MODULES = wanted.filter((name) => ['django', 'gunicorn'].includes(name))

const read = (path) => (existsSync(join(root, path)) ? readFileSync(join(root, path), 'utf8') : undefined)

function run(command) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
  return spawnSync(command, { cwd: root, env, shell: true, stdio: 'inherit' }).status === 0
}

function stop(message) {
  console.error(message)
  process.exit(1)
}

function installPackages() {
  if (read('node_modules/.pnpm/lock.yaml') === read('pnpm-lock.yaml')) return
  const { packageManager } = JSON.parse(read('package.json'))
  const flags = '--frozen-lockfile --prod=false --ignore-scripts --config.confirm-modules-purge=false'
  const command = `npx --yes ${packageManager} install ${flags}`
  console.log('Installing packages.')
  if (!run(command)) stop(`The install failed. To try again, run:\n\n  ${command}\n`)
}

const systemManager = () => MANAGERS[Object.keys(MANAGERS).find((name) => findProgram(name))]

/** Installs with the system's package manager, and stops unless `isThere` is true afterwards. */
function installFromSystem(programs, isThere) {
  const what = programs.join(' with ')
  const manager = systemManager()
  if (!manager) stop(`${what} is missing, and no known package manager is here. Put it on the PATH.`)

  const packages = programs.map((program) => manager.names[program] ?? PACKAGES[program] ?? program)
  const command = `${manager.install} ${packages.join(' ')}`
  const allowed = manager.asUser || process.getuid?.() === 0
  console.log(`${what} is missing. Installing it with: ${command}`)
  if (run(allowed ? command : `sudo -n sh -c '${command}'`) && isThere()) return
  stop(
    `Could not install ${what}. Run this, then try again:\n\n  ${allowed ? command : `sudo sh -c '${command}'`}\n`,
  )
}

function installProgram(program) {
  if (findProgram(program) || (program === 'chromium' && process.env.CHROMIUM)) return
  installFromSystem([program], () => findProgram(program))
}

/** They are installed together, because one Python has to have them all. */
function installPythonModules(modules) {
  const isThere = () => findPython(...modules)
  if (isThere()) return
  const manager = systemManager()
  if (manager && !manager.lacksPythonModules) return installFromSystem(modules, isThere)

  installProgram('python3')
  const pip = join(PYTHON_ENVIRONMENT, 'bin/pip')
  const command = `python3 -m venv "${PYTHON_ENVIRONMENT}" && "${pip}" install ${modules.join(' ')}`
  console.log(`${modules.join(' with ')} is missing. Installing it with: ${command}`)
  if (!run(command) || !isThere()) stop(`The install failed. To try again, run:\n\n  ${command}\n`)
}

installPackages()
for (const program of wanted) if (!PYTHON_MODULES.includes(program)) installProgram(program)
if (PYTHON_MODULES.length > 0) installPythonModules(PYTHON_MODULES)
