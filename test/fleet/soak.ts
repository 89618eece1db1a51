// The long form of the history test. Usage: npm run soak -- [reads] [seed].
import { runHistory } from './history.ts'

const [reads = 300_000, seed = 1] = process.argv.slice(2).map(Number)
const MB = 1024 * 1024
const samples: number[][] = []

const { stale, wrong, ...counts } = await runHistory({
  seed,
  least: { reads, hits: reads / 2, purges: reads / 40 },
  rounds: Math.max(6, Math.round(reads / 7000)),
  onSample(done, memory) {
    samples.push(memory)
    console.log(`${done} reads; MB in use: ${memory.map((bytes) => (bytes / MB).toFixed(1)).join(', ')}`)
  },
})

// The first third is for the compiler and the connection pools to settle.
const settled = samples[Math.floor(samples.length / 3)]
const growth = Math.max(...settled.map((bytes, index) => (samples.at(-1) as number[])[index] - bytes)) / MB
console.log({ ...counts, stale, wrong, growthInMb: Number(growth.toFixed(1)) })
if (stale.length > 0 || wrong.length > 0 || growth > 5) process.exitCode = 1
