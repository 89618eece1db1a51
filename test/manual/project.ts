import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect } from 'vitest'
import { COMMAND_LIMIT, root, run } from '../support/checkout.ts'

/**
 * Builds the package once for a test file. Gives a function that makes an empty project, in which plain `node` finds
 * that build and the packages of test/.
 */
export function useProjects(): () => string {
  let folder: string
  beforeAll(async () => {
    mkdirSync(join(root, 'test/.examples'), { recursive: true })
    folder = mkdtempSync(join(root, 'test/.examples/projects-'))
    const installed = join(folder, 'node_modules/millpond')
    await run(root, join(root, 'node_modules/.bin/tsdown'), '--no-dts', '--out-dir', join(installed, 'dist'))
    cpSync(join(root, 'package.json'), join(installed, 'package.json'))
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
