// Runs the installed `millpond` command. Nothing here needs Vitest, so that scripts can use it too.

import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { installedProject } from './installed.ts'
import { type Started, startProcess } from './processes.ts'
import { WAIT_LIMIT } from './waiting.ts'

export interface CommandOptions {
  cwd?: string
  /** All that the command finds in its environment, besides `PATH`. */
  env?: Record<string, string | undefined>
}

export interface Finished {
  code: number | null
  stdout: string
  stderr: string
}

export interface RunningProxy extends Started {
  /** Where it listens, with no slash at the end. */
  url: string
}

const LISTENING = /^Millpond .* is listening on (\S+)\n/m

/** The first call of a run installs the package, so make it in a `beforeAll`. */
export const commandPath = async (): Promise<string> =>
  join(await installedProject(), 'node_modules/.bin/millpond')

const withPath = <Options extends CommandOptions>(options: Options) => ({
  ...options,
  env: { PATH: process.env.PATH, ...options.env },
})

/** Runs `millpond <args>` to its end. */
export async function runCommand(args: string[], options: CommandOptions = {}): Promise<Finished> {
  const command = await commandPath()
  const how = { ...withPath(options), timeout: WAIT_LIMIT, killSignal: 'SIGKILL' as const }
  return new Promise((resolve) => {
    const child = execFile(command, args, how, (_error, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    )
  })
}

/**
 * Starts `millpond proxy <args>` and waits until it listens. Give it `--port 0`, or `listen: 0` in its file. With
 * `detached` it leads a process group of its own.
 */
export async function startProxy(
  args: string[],
  options: CommandOptions & { detached?: boolean } = {},
): Promise<RunningProxy> {
  const started = await startProcess(await commandPath(), ['proxy', ...args], LISTENING, withPath(options))
  return { ...started, url: LISTENING.exec(started.output())?.[1] as string }
}
