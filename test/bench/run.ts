// Usage: npm run bench -- [a pattern for the cases' names]. ROUNDS and ROUND_SECONDS set the length of each measurement.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import { cases, type Side } from './cases.ts'
import { type Contender, LOAD_CORE, race, SERVER_CORE } from './measure.ts'
import { proxies } from './proxies.ts'

const rounds = Number(process.env.ROUNDS ?? 5)
const seconds = Number(process.env.ROUND_SECONDS ?? 2)
const scratch = mkdtempSync(join(tmpdir(), 'millpond-bench-'))
const LISTENING = /listening on (\d+)\./

type CleanUp = () => unknown

type Visit = [path: string, cookie?: string]

async function visitsTo(side: Side, port: number, spread: number) {
  const client = new Client(port)
  const visits: Visit[] = []
  while (visits.length < spread) {
    const cookie = side.logsIn
      ? (await client.get('/login')).headers['set-cookie'][0].split(';')[0]
      : undefined
    visits.push([`/items/${visits.length}`, cookie])
  }
  client.close()
  return visits
}

async function check(side: Side, port: number, visits: Visit[], bytes: number) {
  const client = new Client(port)
  const queue = visits.values()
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
): Promise<Contender & { check(): Promise<void> }> {
  const redis = side.usesRedis ? await new RedisServer().start() : undefined
  if (redis) {
    cleanUps.push(() => redis.stop())
    execFileSync('taskset', ['-apc', LOAD_CORE, `${redis.pid}`])
  }
  const args = [
    '-c',
    SERVER_CORE,
    process.execPath,
    join(import.meta.dirname, 'server.mjs'),
    side.server,
    `${bytes}`,
    redis?.url ?? '',
  ]
  const server = await startProcess('taskset', args, LISTENING, {
    env: { PATH: process.env.PATH, NODE_ENV: 'production' },
  })
  cleanUps.push(() => server.stop())
  const origin = { port: Number(LISTENING.exec(server.output())?.[1]), pids: [server.child.pid as number] }
  const proxy = side.proxy && (await proxies[side.proxy](origin.port))
  if (proxy) cleanUps.push(proxy.stop)
  const { port, pids } = proxy ?? origin

  const visits = await visitsTo(side, port, spread)
  const sample = visits.filter((_, index) => index % Math.ceil(spread / 1000) === 0)
  await check({ server: side.server }, port, visits, bytes)
  await check(side, port, sample, bytes)
  const requests = join(scratch, `${port}`)
  writeFileSync(
    requests,
    visits.map(([path, cookie]) => (cookie ? `${path}\tCookie: ${cookie}` : path)).join('\n'),
  )
  return {
    port,
    pids,
    requests,
    redisPid: redis?.pid,
    check: () => check(side, port, sample, bytes),
  }
}

console.log(`Node ${process.version} on ${cpus()[0].model}; the median of ${rounds} rounds of ${seconds} s\n`)
console.log('| Case | Body | Spread | Ratio | Range | Target | CPU µs | Redis CPU µs | p99 ms |')
console.log('| --- | --- | --- | --- | --- | --- | --- | --- | --- |')

for (const { name, ours, theirs, target, loads } of cases.filter((each) =>
  new RegExp(process.argv[2] ?? '').test(each.name),
)) {
  for (const [bytes, spread] of loads) {
    const cleanUps: CleanUp[] = []
    try {
      const contenders = [
        await start(ours, bytes, spread, cleanUps),
        await start(theirs, bytes, spread, cleanUps),
      ]
      const result = await race(contenders, rounds, seconds)
      for (const contender of contenders) await contender.check()
      const both = (field: 'cpu' | 'redisCpu' | 'p99') =>
        `${result.ours[field].toFixed(1)} / ${result.theirs[field].toFixed(1)}`
      const range = `${result.least.toFixed(2)}–${result.most.toFixed(2)}`
      const size = bytes < 1024 ? `${bytes} B` : `${bytes / 1024} KB`
      const cells = [
        name,
        size,
        spread,
        result.ratio.toFixed(2),
        range,
        target ?? '',
        both('cpu'),
        ours.usesRedis ? both('redisCpu') : '',
        both('p99'),
      ]
      console.log(`| ${cells.join(' | ')} |`)
    } finally {
      await Promise.all(cleanUps.map((cleanUp) => cleanUp()))
    }
  }
}
rmSync(scratch, { recursive: true })
