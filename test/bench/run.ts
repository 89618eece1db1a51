// Usage: npm run bench -- [part of a case's name]. ROUNDS and ROUND_SECONDS set the length of each measurement.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client } from '../support/client.ts'
import { startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import { cases, type Side } from './cases.ts'
import { type Contender, LOAD_CORE, race, SERVER_CORE } from './measure.ts'

const rounds = Number(process.env.ROUNDS ?? 5)
const seconds = Number(process.env.ROUND_SECONDS ?? 3)
const scratch = mkdtempSync(join(tmpdir(), 'millpond-bench-'))
const LISTENING = /listening on (\d+)\./

type CleanUp = () => unknown

async function check(side: Side, port: number, paths: string[], bytes: number) {
  const client = new Client(port)
  try {
    for (const path of paths) {
      const { status, headers, bytes: body } = await client.get(path)
      const unmet = Object.entries(side.expects ?? {}).filter(
        ([name, pattern]) => !pattern.test(headers[name]),
      )
      if (status !== 200 || body.length !== bytes || unmet.length > 0) {
        throw new Error(
          `${side.server} answered ${path} with ${status}, ${body.length} bytes and ${JSON.stringify(headers)}`,
        )
      }
    }
  } finally {
    client.close()
  }
}

async function start(side: Side, bytes: number, paths: string[], cleanUps: CleanUp[]): Promise<Contender> {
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
  const port = Number(LISTENING.exec(server.output())?.[1])

  await check({ server: side.server }, port, paths, bytes)
  await check(side, port, paths, bytes)
  const requests = join(scratch, `${port}`)
  writeFileSync(requests, paths.join('\n'))
  return { port, pids: [server.child.pid as number], requests, redisPid: redis?.pid }
}

console.log(`Node ${process.version} on ${cpus()[0].model}; the median of ${rounds} rounds of ${seconds} s\n`)
console.log('| Case | Body | Spread | Ratio | Range | Target | CPU µs | Redis CPU µs | p99 ms |')
console.log('| --- | --- | --- | --- | --- | --- | --- | --- | --- |')

for (const { name, ours, theirs, target, loads } of cases.filter((each) =>
  each.name.includes(process.argv[2] ?? ''),
)) {
  for (const [bytes, spread] of loads) {
    const cleanUps: CleanUp[] = []
    try {
      const paths = Array.from({ length: spread }, (_, index) => `/items/${index}`)
      const contenders = [
        await start(ours, bytes, paths, cleanUps),
        await start(theirs, bytes, paths, cleanUps),
      ]
      const result = await race(contenders, rounds, seconds)
      await check(ours, contenders[0].port, paths, bytes)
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
