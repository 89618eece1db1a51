// Usage: npm run bench:profile -- [a pattern for the rows]. Says where each server's time goes during a race.
// FUNCTIONS=20 also lists that many of its costliest functions, and KEEP=a.cpuprofile keeps Millpond's whole profile.
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { labelsOf, rowsMatching } from './cases.ts'
import { withContenders } from './contenders.ts'
import { type Contender, race, warmUp } from './measure.ts'

/** A function belongs to the first part that its name and file match. */
const PARTS: Record<string, RegExp> = {
  'Socket writes': /^write(?:v|Utf8String|Latin1String|Buffer) $/,
  Hashing: /^(?:oneShotDigest|crc32|digest|update|Hash|Hmac|init) $| node:internal\/crypto/,
  Compression: /node:zlib|^(?:Brotli\w+|Zlib|write|writeSync|close) $/,
  GC: /^\(garbage collector\)/,
  ioredis: /node_modules\/@?ioredis/,
  Plugin:
    /\/dist\/(?:lib\/)?[\w-]+\.c?js$(?<!node_modules.*)|\/(?:lru-cache|toad-cache|apicache|express-(?:rate-limit|session)|@fastify\/(?:etag|rate-limit|session|cookie))\//,
  'Node and host': /^/,
}
const folder = mkdtempSync(join(tmpdir(), 'millpond-profile-'))

async function profile(contenders: Contender[]) {
  const onNode = contenders.filter(({ isNode }) => isNode)
  const signal = () => onNode.map(({ pids }) => process.kill(pids[0], 'SIGUSR2'))
  await warmUp(contenders)
  signal()
  await race(contenders, 4)
  signal()
  const paths = onNode.map(({ pids }) => join(folder, `${pids[0]}.json`))
  for (let waits = 0; waits < 100 && !paths.every(existsSync); waits++) await pause(100)
  if (process.env.KEEP) copyFileSync(paths[0], process.env.KEEP)
  return paths.map((path) => sharesOf(JSON.parse(readFileSync(path, 'utf8')).nodes))
}

/** Each function's own share of the time in which the server was not idle, largest first. */
function sharesOf(nodes: any[]): [string, number][] {
  const busy = nodes.filter(({ callFrame }) => callFrame.functionName !== '(idle)')
  const total = busy.reduce((sum, { hitCount }) => sum + hitCount, 0)
  const shares = new Map<string, number>()
  for (const { callFrame, hitCount } of busy) {
    const name = `${callFrame.functionName} ${callFrame.url}`
    shares.set(name, (shares.get(name) ?? 0) + (100 * hitCount) / total)
  }
  return [...shares].sort(([, a], [, b]) => b - a)
}

const parts = Object.keys(PARTS)
const shareOf = (part: string, shares: [string, number][]) =>
  shares
    .filter(([name]) => parts.find((each) => PARTS[each].test(name)) === part)
    .reduce((sum, [, share]) => sum + share, 0)

console.log(`| Case | Body | Spread | ${parts.join(' | ')} |`)
console.log(`|${' --- |'.repeat(parts.length + 3)}`)
const flags = ['--import', new URL(`profiler.mjs?${new URLSearchParams({ folder })}`, import.meta.url).href]
try {
  for (const [each, load] of rowsMatching(process.argv[2])) {
    const sides = await withContenders(each, load, profile, flags)
    const cells = parts.map((part) => sides.map((shares) => shareOf(part, shares).toFixed(0)).join(' / '))
    console.log(`| ${[...labelsOf(each, load), ...cells].join(' | ')} |`)
    for (const [name, share] of sides[0].slice(0, Number(process.env.FUNCTIONS ?? 0)))
      console.log(`${share.toFixed(1)}% ${name.replace(/\S*\//, '')}`)
  }
} finally {
  rmSync(folder, { recursive: true })
}
