// The long form of the history tests. Usage: npm run soak -- [reads] [seed] [fleet].
import { FLEETS, type HistoryPlan, runHistory } from './history.ts'

const MB = 1024 * 1024
const MOST_GROWTH_IN_MB = 5

type Fleet = HistoryPlan['fleet']

const [reads = 300_000, seed = 1] = process.argv.slice(2, 4).map(Number)
const only = process.argv[4] as Fleet | undefined
if (!(reads > 0 && seed > 0) || (only && !Object.hasOwn(FLEETS, only)))
  throw new Error(`Give a number of reads, a seed from 1, and one of: ${Object.keys(FLEETS).join(', ')}`)

async function passes(fleet: Fleet) {
  const samples: number[][] = []
  const result = await runHistory({
    fleet,
    seed,
    withVisitors: fleet !== 'current',
    least: { reads, hits: reads / 2, purges: reads / 40 },
    rounds: Math.max(6, Math.round(reads / 7000)),
    onSample(done, memory) {
      samples.push(memory.map((bytes) => bytes / MB))
      console.log(
        `${fleet}: ${done} reads; MB in use: ${samples
          .at(-1)
          ?.map((mb) => mb.toFixed(1))
          .join(', ')}`,
      )
    },
  })
  // The first third is for the compiler and the connection pools to settle.
  const settled = samples[Math.floor(samples.length / 3)]
  const growth = (samples.at(-1) as number[]).map((mb, index) => Number((mb - settled[index]).toFixed(1)))
  console.log({ fleet, ...FLEETS[fleet], ...result, growthInMb: growth })
  const hasPassed =
    result.stale.length + result.wrong.length === 0 && Math.max(...growth) <= MOST_GROWTH_IN_MB
  if (!hasPassed) process.exitCode = 1
  return hasPassed
}

if (only) await passes(only)
else {
  await passes('current')
  if (!(await passes('mixed')))
    console.log(
      (await passes('first'))
        ? 'The mixed fleet failed, and the first release alone did not.'
        : 'The mixed fleet failed, and so did the first release alone. Compare their findings above.',
    )
}
