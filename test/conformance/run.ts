// Runs http-cache-tests against the proxy, and against the gateway on both frameworks. It fails unless the tests
// that do not pass are exactly those that docs/conformance.md lists.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import groups from 'http-cache-tests/tests/index.mjs'
import { type Started, startProcess } from '../support/processes.ts'

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))
const withTsx = (relative: string) => ['--import', 'tsx', pathOf(relative)]
const ADDRESS = /(?:listening on|is at) (http:\/\/127\.0\.0\.1:\d+)[/\n]/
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

/** A developer's own settings must not change the defaults. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('MILLPOND_')))

function start(target: string, origin: string): Promise<Started> {
  if (target === 'proxy') {
    const args = [...withTsx('../../packages/cli/src/main.ts'), 'proxy', origin, '--port', '0']
    return startProcess(process.execPath, args, ADDRESS, { env })
  }
  return startProcess(process.execPath, withTsx('../../examples/gateway/server.ts'), ADDRESS, {
    env: { ...env, ORIGIN: origin, HOST: '127.0.0.1', PORT: '0', HOST_FRAMEWORK: target },
  })
}

async function runSuite(cache: Started, ids: string[] = []) {
  const args = [...withTsx('client.ts'), addressOf(cache), ...ids]
  return JSON.parse((await promisify(execFile)(process.execPath, args, { timeout: 180_000 })).stdout)
}

/**
 * A test's set-up may need a hit within a lifetime of two seconds, which a busy machine can miss when a hundred
 * tests run at once. So a test whose set-up failed is run once more, without the others.
 */
async function resultsOn(cache: Started) {
  const results = await runSuite(cache)
  const scored = [...ofKind('required'), ...ofKind('optimal')].map((test) => test.id)
  const again = scored.filter((id) => results[id]?.[0] === 'Setup' && !excused.has(id))
  if (again.length === 0) return results
  console.log(`Running again, as the set-up failed: ${again.join(', ')}`)
  return { ...results, ...(await runSuite(cache, again)) }
}

/** Prints the scores, and gives the number of surprises. */
function report(target: string, results: any): number {
  const passes = (id: string): boolean =>
    results[id] === true && (tests.get(id).depends_on ?? []).every(passes)
  let surprises = 0
  for (const kind of ['required', 'optimal']) {
    const ids = ofKind(kind).map((test) => test.id)
    console.log(`${target}: ${ids.filter(passes).length} of ${ids.length} ${kind} tests`)
    for (const id of ids.filter((id) => passes(id) === excused.has(id))) {
      surprises++
      const why = results[id] === true ? 'a test that it depends on fails' : results[id]?.join(': ')
      console.log(passes(id) ? `  ${id} passes: take it off docs/conformance.md` : `  ${id} fails: ${why}`)
    }
  }
  return surprises
}

const TARGETS = ['proxy', 'fastify', 'express']

// The suite spends most of its time waiting for entries to expire, so the targets run side by side.
const origin = await startProcess(process.execPath, withTsx('origin.ts'), ADDRESS)
const caches = await Promise.all(TARGETS.map((target) => start(target, addressOf(origin))))
try {
  const results = await Promise.all(caches.map(resultsOn))
  for (const [index, target] of TARGETS.entries())
    if (report(target, results[index]) > 0) process.exitCode = 1
} finally {
  await Promise.all([origin, ...caches].map((started) => started.stop()))
}
