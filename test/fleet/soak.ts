// The long form of the history test. Usage: npm run soak -- [reads] [seed]. It stops after ten minutes at most.
import { runHistory } from './history.ts'

const [reads = 300_000, seed = 1] = process.argv.slice(2).map(Number)
const MB = 1024 * 1024
const samples: number[][] = []

const { stale, wrong, ...counts } = await runHistory({
  seed,
  reads,
  timeLimit: 600_000,
  onSample(done, memory) {
    samples.push(memory)
    console.log(`${done} reads; MB in use: ${memory.map((bytes) => (bytes / MB).toFixed(1)).join(', ')}`)
  },
})

// The first third is for the compiler and the connection pools to settle.
const settled = samples[Math.floor(samples.length / 3)] ?? []
const growth = Math.max(...settled.map((bytes, index) => (samples.at(-1) as number[])[index] - bytes)) / MB
console.log({ ...counts, stale, wrong, growthInMb: Number(growth.toFixed(1)) })
if (stale.length > 0 || wrong.length > 0 || samples.length < 3 || growth > 5) process.exitCode = 1
