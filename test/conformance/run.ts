// Runs http-cache-tests against the gateway on both hosts. It fails unless the tests that do not pass are
// exactly those that docs/conformance.md lists.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import groups from 'http-cache-tests/tests/index.mjs'
import { type Started, startProcess } from '../support/processes.ts'

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))
const withTsx = (relative: string) => ['--import', 'tsx', pathOf(relative)]
const ADDRESS = /(http:\/\/127\.0\.0\.1:\d+)\//
const addressOf = (started: Started) => ADDRESS.exec(started.output())?.[1] as string

const tests = new Map<string, any>(
  groups.flatMap((group: any) => group.tests.map((test: any) => [test.id, test])),
)
const ofKind = (kind: string) =>
  [...tests.values()].filter((test) => !test.browser_only && (test.kind ?? 'required') === kind)

const doc = readFileSync(pathOf('../../docs/conformance.md'), 'utf8')
const excused = new Set(
  Array.from(doc.matchAll(/^\| (`[^|]+)\|/gm), ([, ids]) => ids.match(/[^`, ]+/g) ?? []).flat(),
)

async function resultsOn(framework: string, origin: string) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('MILLPOND_'))
  const env = {
    ...Object.fromEntries(inherited),
    ORIGIN: origin,
    HOST: '127.0.0.1',
    PORT: '0',
    HOST_FRAMEWORK: framework,
  }
  const gateway = await startProcess(process.execPath, withTsx('../../examples/gateway/server.ts'), ADDRESS, {
    env,
  })
  try {
    const args = [...withTsx('client.ts'), addressOf(gateway)]
    return JSON.parse((await promisify(execFile)(process.execPath, args, { timeout: 180_000 })).stdout)
  } finally {
    await gateway.stop()
  }
}

/** Prints the scores, and gives the number of surprises. */
function report(framework: string, results: any): number {
  const passes = (id: string): boolean =>
    results[id] === true && (tests.get(id).depends_on ?? []).every(passes)
  let surprises = 0
  for (const kind of ['required', 'optimal']) {
    const ids = ofKind(kind).map((test) => test.id)
    console.log(`${framework}: ${ids.filter(passes).length} of ${ids.length} ${kind} tests`)
    for (const id of ids.filter((id) => passes(id) === excused.has(id))) {
      surprises++
      const why = results[id] === true ? 'a test that it depends on fails' : results[id]?.join(': ')
      console.log(passes(id) ? `  ${id} passes: take it off docs/conformance.md` : `  ${id} fails: ${why}`)
    }
  }
  return surprises
}

const origin = await startProcess(process.execPath, withTsx('origin.ts'), ADDRESS)
try {
  for (const framework of ['fastify', 'express']) {
    if (report(framework, await resultsOn(framework, addressOf(origin))) > 0) process.exitCode = 1
  }
} finally {
  await origin.stop()
}
