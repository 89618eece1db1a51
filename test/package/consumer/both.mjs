// Loads the entries that it is given with both `import` and `require`, and prints what the two have in common.
import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
const entries = {}
for (const name of process.argv.slice(2)) {
  const [imported, required] = [await import(name), require(name)]
  const names = Object.keys(imported).filter((key) => key !== 'default' && key !== 'module.exports')
  entries[name] = {
    names,
    differing: names.filter((key) => !imported[key] || imported[key] !== required[key]),
    isCallable:
      typeof required === 'function' && required === imported.default && required === required.default,
  }
}

const pond = (await import('millpond')).createMillpond()
await pond.values.set('key', 1)
await pond.close()
const heavy = Object.keys(require.cache).flatMap((path) => /\b(?:ioredis|prom-client)\b/.exec(path) ?? [])
console.log(JSON.stringify({ entries, heavy: [...new Set(heavy)] }))
