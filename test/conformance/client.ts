// Runs the suite against one address, or only the tests named after it, and prints the results.
// The suite keeps state, so each run is a process.
import { createRequire } from 'node:module'
import { getResults, runTests } from 'http-cache-tests/client/runner.mjs'
import groups from 'http-cache-tests/tests/index.mjs'

const require = createRequire(import.meta.resolve('http-cache-tests/package.json'))

const [address, ...ids] = process.argv.slice(2)
const tests = groups
  .flatMap((group: any) => group.tests)
  .filter(({ id }: any) => ids.length === 0 || ids.includes(id))

await runTests([{ tests }], require('node-fetch'), false, address)
console.log(JSON.stringify(getResults()))
