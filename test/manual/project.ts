import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect } from 'vitest'
import { COMMAND_LIMIT, root } from '../support/checkout.ts'
import { installedProject } from '../support/installed.ts'

/**
 * Gives a function that makes an empty project, in which plain `node` finds the installed package and the packages
 * of test/.
 */
export function useProjects(): () => string {
  let folder: string
  beforeAll(async () => {
    mkdirSync(join(root, 'test/.examples'), { recursive: true })
    folder = mkdtempSync(join(root, 'test/.examples/projects-'))
    // A copy, because from where it is installed the package would not find its peers.
    const installed = join(await installedProject(), 'node_modules/millpond')
    for (const name of ['dist', 'package.json'])
      cpSync(join(installed, name), join(folder, 'node_modules/millpond', name), { recursive: true })
  })
  afterAll(() => rmSync(folder, { recursive: true }))
  return () => mkdtempSync(join(folder, 'app-'))
}

/** The environment of a reader's terminal, with no proxy between curl and loopback. */
export const terminalEnv = { PATH: process.env.PATH, HOME: process.env.HOME, no_proxy: '*' }

/** What a page prints as a command's output. `...` is any text, or on a line of its own any number of lines. */
function patternOf(printed: string[]): RegExp {
  const literal = (text: string) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
  const lines = printed.map((line) =>
    line === '...' ? '(?:.*\n)*?' : `${line.split('...').map(literal).join('.*')}\n`,
  )
  return new RegExp(`^${lines.join('')}$`)
}

/** Types each `$` line of a console block into a shell, and compares the output with the lines below it. */
export async function replay(transcript: string, cwd: string): Promise<string[]> {
  const outputs = []
  for (const step of transcript.split(/^\$ /m).slice(1)) {
    const [command, ...printed] = step.trimEnd().split('\n')
    const options = { cwd, env: terminalEnv, timeout: COMMAND_LIMIT }
    const { stdout } = await promisify(execFile)('sh', ['-c', command], options).catch((error) => {
      throw new Error(`${error.message}\n${error.stdout}`)
    })
    const output = stdout.replaceAll('\r\n', '\n').replace(/(?<=.)$/, '\n')
    expect(output, command).toMatch(patternOf(printed))
    outputs.push(output)
  }
  return outputs
}
