// Installs the workspace's packages, and each system program named on the command line.
// It does nothing when all is in place, so every npm script can start with it.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))

/** Each manager's install command, and the package that holds a program where its name differs. */
const MANAGERS = {
  'apt-get': { install: 'apt-get update -qq && apt-get install -y -qq', names: {} },
  dnf: { install: 'dnf install -y', names: { 'redis-server': 'redis', initdb: 'postgresql-server' } },
  apk: { install: 'apk add', names: { 'redis-server': 'redis' } },
  pacman: { install: 'pacman -S --noconfirm', names: { 'redis-server': 'valkey' } },
  brew: { install: 'brew install', names: { 'redis-server': 'redis' }, asUser: true },
}

const PACKAGES = { varnishd: 'varnish', initdb: 'postgresql' }

// Servers are installed there, and a user's PATH may lack it.
process.env.PATH += `${delimiter}/usr/sbin`

const read = (path) => (existsSync(join(root, path)) ? readFileSync(join(root, path), 'utf8') : undefined)

/** Debian keeps PostgreSQL's programs off the PATH, in a folder for each version. */
const POSTGRES = '/usr/lib/postgresql'
const postgresFolders = () =>
  existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : []

const onPath = (program) =>
  [...process.env.PATH.split(delimiter), ...postgresFolders()].some((folder) =>
    existsSync(join(folder, program)),
  )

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

function installProgram(program) {
  if (onPath(program) || (program === 'chromium' && process.env.CHROMIUM)) return
  const manager = MANAGERS[Object.keys(MANAGERS).find(onPath)]
  if (!manager) stop(`${program} is missing, and no known package manager is here. Put it on the PATH.`)

  const command = `${manager.install} ${manager.names[program] ?? PACKAGES[program] ?? program}`
  const allowed = manager.asUser || process.getuid?.() === 0
  console.log(`${program} is missing. Installing it with: ${command}`)
  if (run(allowed ? command : `sudo -n sh -c '${command}'`) && onPath(program)) return
  stop(
    `Could not install ${program}. Run this, then try again:\n\n  ${allowed ? command : `sudo sh -c '${command}'`}\n`,
  )
}

installPackages()
for (const program of process.argv.slice(2)) installProgram(program)
