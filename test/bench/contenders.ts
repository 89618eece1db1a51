import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import type { Case, Side } from './cases.ts'
import { type Contender, LOAD_CORE, SERVER_CORE } from './measure.ts'
import { proxies } from './proxies.ts'

const LISTENING = /listening on (\d+)\./

type CleanUp = () => unknown
type Checked = Contender & { check(): Promise<void> }

type Target = [path: string, cookie?: string]

async function targetsOn(side: Side, port: number, spread: number) {
  const client = new Client(port)
  const targets: Target[] = []
  while (targets.length < spread) {
    const cookie = side.logsIn
      ? (await client.get('/login')).headers['set-cookie'][0].split(';')[0]
      : undefined
    targets.push([`/items/${targets.length}`, cookie])
  }
  client.close()
  return targets
}

async function check(side: Side, port: number, targets: Target[], bytes: number) {
  const client = new Client(port)
  const queue = targets.values()
  async function lane() {
    for (const [path, cookie] of queue) {
      const { status, headers, bytes: body } = await client.get(path, cookie ? { cookie } : {})
      const unmet = Object.entries(side.expects ?? {}).filter(
        ([name, pattern]) => !pattern.test(headers[name]),
      )
      if (status !== 200 || body.length !== bytes || unmet.length > 0) {
        throw new Error(
          `${side.server} answered ${path} with ${status}, ${body.length} bytes and ${JSON.stringify(headers)}`,
        )
      }
    }
  }
  try {
    await Promise.all(Array.from({ length: 16 }, lane))
  } finally {
    client.close()
  }
}

async function start(
  side: Side,
  bytes: number,
  spread: number,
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
  const args = [
    '-c',
    SERVER_CORE,
    process.execPath,
    ...nodeFlags,
    join(import.meta.dirname, 'server.mjs'),
    side.server,
    `${bytes}`,
    redis?.url ?? '',
    ...(side.build ? [side.build] : []),
  ]
  const server = await startProcess('taskset', args, LISTENING, {
    env: { PATH: process.env.PATH, NODE_ENV: 'production' },
  })
  cleanUps.push(() => server.stop())
  const origin = { port: Number(LISTENING.exec(server.output())?.[1]), pids: [server.child.pid as number] }
  const proxy = side.proxy && (await proxies[side.proxy](origin.port))
  if (proxy) cleanUps.push(proxy.stop)
  const { port, pids } = proxy ?? origin

  const targets = await targetsOn(side, port, spread)
  const sample = targets.filter((_, index) => index % Math.ceil(spread / 1000) === 0)
  await check({ server: side.server }, port, targets, bytes)
  await check(side, port, sample, bytes)
  const requests = join(scratch, `${port}`)
  writeFileSync(
    requests,
    targets.map(([path, cookie]) => (cookie ? `${path}\tCookie: ${cookie}` : path)).join('\n'),
  )
  return {
    port,
    pids,
    requests,
    redisPid: redis?.pid,
    check: () => check(side, port, sample, bytes),
  }
}

/** Starts a case's two servers, checks their answers before and after `measure`, and stops them. */
export async function withContenders<T>(
  { ours, theirs }: Case,
  [bytes, spread]: Case['loads'][number],
  measure: (contenders: Contender[]) => Promise<T>,
  nodeFlags: string[] = [],
): Promise<T> {
  const cleanUps: CleanUp[] = []
  try {
    const contenders = [
      await start(ours, bytes, spread, cleanUps, nodeFlags),
      await start(theirs, bytes, spread, cleanUps, nodeFlags),
    ]
    const result = await measure(contenders)
    for (const contender of contenders) await contender.check()
    return result
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()))
  }
}
