import { execFile } from 'node:child_process'
import { join } from 'node:path'

export const root = join(import.meta.dirname, '../..')
export const tsc = join(root, 'node_modules/typescript/bin/tsc')

/** Ends a command that hangs. The longest, an install from a git URL, takes about a minute on two cores. */
export const COMMAND_LIMIT = 600_000

/** Runs a command as a user's shell would, outside this npm script, and gives what it printed. */
export function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const own = /^(npm_(package|lifecycle|command|config_(local_)?prefix)|NODE_PATH|NODE_ENV|INIT_CWD)/
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name)))
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd, env, timeout: COMMAND_LIMIT }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout.trim()),
    )
  })
}
