import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'

const CONNECTIONS = 64
export const SERVER_CORE = '0'
export const LOAD_CORE = '1'

export interface Contender {
  port: number
  /** Every process that does its work. */
  pids: number[]
  /** A file of requests for wrk to take in turn. */
  requests: string
  /** Whether wrk ends each path with a number that it has not used before. */
  isEndless: boolean
  /** Whether every answer is a refusal. Otherwise none may be. */
  refuses: boolean
  isNode: boolean
  redisPid?: number
}

export interface Sample {
  count: number
  /** Microseconds of CPU for each request. */
  cpu: number
  redisCpu: number
  /** Milliseconds. */
  p99: number
}

/** Microseconds on a CPU, over all threads. */
function cpuOf(pids: number[]): number {
  const threads = pids.flatMap((pid) =>
    readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}/stat`),
  )
  const ticks = threads.map((path) => readFileSync(path, 'utf8').split(') ')[1].split(' '))
  return ticks.reduce((sum, fields) => sum + Number(fields[11]) + Number(fields[12]), 0) * 10_000
}

async function load(contender: Contender, seconds: number): Promise<Sample> {
  const { port, pids, requests, isEndless, refuses, redisPid } = contender
  const usage = () => [cpuOf(pids), redisPid ? cpuOf([redisPid]) : 0]
  const before = usage()
  const wrk = [
    'wrk',
    '-t1',
    `-c${CONNECTIONS}`,
    `-d${seconds}s`,
    '--timeout',
    '10s',
    '-s',
    join(import.meta.dirname, 'requests.lua'),
  ]
  const { stdout } = await promisify(execFile)('taskset', [
    '-c',
    LOAD_CORE,
    ...wrk,
    `http://127.0.0.1:${port}`,
    '--',
    requests,
    ...(isEndless ? [`${Date.now()}`] : []),
  ])
  const after = usage()
  const { count, broken, refused, p99 } = JSON.parse(stdout.slice(stdout.lastIndexOf('{')))
  const failures = broken + (refuses ? count - refused : refused)
  if (failures > 0) throw new Error(`${failures} of ${count} requests failed`)
  return {
    count,
    cpu: (after[0] - before[0]) / count,
    redisCpu: (after[1] - before[1]) / count,
    p99: p99 / 1000,
  }
}

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]

/** Loads two servers at the same time, so that the machine's noise falls on both. */
export const race = (contenders: Contender[], seconds: number) =>
  Promise.all(contenders.map((contender) => load(contender, seconds)))

/** V8 optimises code by how often it has run, so a slow server needs longer. */
export async function warmUp(contenders: Contender[]) {
  const served = contenders.map(() => 0)
  for (let turn = 0; turn < 2 || (turn < 5 && Math.min(...served) < 30_000); turn++)
    for (const [side, { count }] of (await race(contenders, 4)).entries()) served[side] += count
}

export function summaryOf(rounds: Sample[][]) {
  const ratios = rounds.map(([ours, theirs]) => theirs.cpu / ours.cpu)
  const [ours, theirs] = [0, 1].map((side) => {
    const of = (field: keyof Sample) => median(rounds.map((pair) => pair[side][field]))
    return { cpu: of('cpu'), redisCpu: of('redisCpu'), p99: of('p99') }
  })
  return { ratio: median(ratios), least: Math.min(...ratios), most: Math.max(...ratios), ours, theirs }
}
