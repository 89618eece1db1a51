// Work that the test files of one run share. Nothing here needs Vitest, so that scripts can use it too.

import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { COMMAND_LIMIT } from './checkout.ts'
import { until } from './waiting.ts'

/** Vitest's global set-up. It makes the run's folder, which the workers find in the environment. */
export function setup(): () => void {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-run-'))
  process.env.TEST_RUN_FOLDER = folder
  return () => rmSync(folder, { recursive: true, force: true })
}

function runFolder(): string {
  if (!process.env.TEST_RUN_FOLDER) process.once('exit', setup())
  return process.env.TEST_RUN_FOLDER as string
}

function claim(folder: string): boolean {
  try {
    mkdirSync(folder)
    return true
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false
    throw error
  }
}

/** The first to ask does the work, in an empty folder. All the others, in any process, get its result or its error. */
export async function oncePerRun(name: string, work: (folder: string) => Promise<string>): Promise<string> {
  const folder = join(runFolder(), name)
  const file = `${folder}.json`
  if (claim(folder)) {
    const outcome = await work(folder).then(
      (result) => ({ result }),
      (error) => ({ failure: String(error) }),
    )
    writeFileSync(`${file}.part`, JSON.stringify(outcome))
    renameSync(`${file}.part`, file)
  }
  await until(() => existsSync(file), COMMAND_LIMIT)
  const { result, failure } = JSON.parse(readFileSync(file, 'utf8'))
  if (failure) throw new Error(`The step "${name}" failed. ${failure}`)
  return result
}
