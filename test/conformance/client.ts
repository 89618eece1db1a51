// Runs the suite against one address and prints its results. The suite keeps state, so each run is a process.
import { createRequire } from 'node:module'
import { getResults, runTests } from 'http-cache-tests/client/runner.mjs'
import groups from 'http-cache-tests/tests/index.mjs'

const require = createRequire(import.meta.resolve('http-cache-tests/package.json'))

await runTests(groups, require('node-fetch'), false, process.argv[2])
console.log(JSON.stringify(getResults()))
