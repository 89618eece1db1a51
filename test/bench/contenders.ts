import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from '../support/checkout.ts'
import { RedisServer } from '../support/redis-server.ts'
import { type Case, ENDLESS, type Load, type Side } from './cases.ts'
import { type Contender, LOAD_CORE } from './measure.ts'
import { proxies } from './proxies.ts'
import { startNode } from './start-node.ts'
import { lineOf, newTargets, request } from './targets.ts'

type CleanUp = () => unknown
type Checked = Contender & { check(): Promise<void> }

/** A miss counts only if it stores its response. */
async function checkMisses(side: Side, port: number, bytes: number) {
  const targets = await newTargets(side, port, 100)
  await request(port, targets, side, bytes)
  if (side.expects) await request(port, targets, { ...side, expects: { 'x-cache-status': /^HIT$/ } }, bytes)
}

async function start(
  side: Side,
  [bytes, spread]: Load,
  cleanUps: CleanUp[],
  nodeFlags: string[],
): Promise<Checked> {
  const scratch = mkdtempSync(join(tmpdir(), 'millpond-bench-'))
  cleanUps.push(() => rmSync(scratch, { recursive: true }))
  const redis = side.usesRedis ? await new RedisServer().start() : undefined
  if (redis) {
    cleanUps.push(() => redis.stop())
    execFileSync('taskset', ['-apc', LOAD_CORE, `${redis.pid}`])
  }
  const build = side.build ?? join(root, 'dist')
  const server = [
    join(import.meta.dirname, 'server.mjs'),
    side.server,
    `${bytes}`,
    redis?.url ?? '',
    build,
    `${side.pipelines}`,
  ]
  const origin = await startNode([...nodeFlags, ...server])
  cleanUps.push(origin.stop)
  const proxy = side.proxy && (await proxies[side.proxy](origin.port, build, nodeFlags))
  if (proxy) cleanUps.push(proxy.stop)
  const { port, pids } = proxy ?? origin

  const isEndless = spread === ENDLESS
  const targets = await newTargets(side, port, isEndless ? 1 : spread)
  const sample = targets.filter((_, index) => index % Math.ceil(targets.length / 200) === 0)
  const check = () => (isEndless ? checkMisses(side, port, bytes) : request(port, sample, side, bytes))
  await request(port, targets)
  await check()
  const requests = join(scratch, `${port}`)
  writeFileSync(requests, targets.map(lineOf).join('\n'))
  const isNode = !side.proxy || side.proxy === 'millpond'
  return { port, pids, requests, isEndless, refuses: !!side.refuses, isNode, redisPid: redis?.pid, check }
}

/** Starts a case's two servers, checks their answers before and after `measure`, and stops them. */
export async function withContenders<T>(
  { ours, theirs }: Case,
  load: Load,
  measure: (contenders: Contender[]) => Promise<T>,
  nodeFlags: string[] = [],
): Promise<T> {
  const cleanUps: CleanUp[] = []
  try {
    const contenders = [
      await start(ours, load, cleanUps, nodeFlags),
      await start(theirs, load, cleanUps, nodeFlags),
    ]
    const result = await measure(contenders)
    for (const contender of contenders) await contender.check()
    return result
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()))
  }
}
