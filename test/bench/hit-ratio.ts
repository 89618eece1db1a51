import { LEDGER_SHARE } from '../../packages/cache-store/src/memory/store.ts'
import { optimumOf } from './optimum.ts'
import { EVICTIONS, hitRatioOn, MAX_SIZE, TRACES } from './traces.ts'

const VISITS = 200_000

const printRow = (cells: string[]) => console.log(`| ${cells.join(' | ')} |`)
const percent = (ratio: number) => `${(100 * ratio).toFixed(1)}%`

/** Prints the table of docs/eviction.md. It is the same on every machine. */
export function printHitRatios() {
  const heads = ['Trace', ...EVICTIONS.map((eviction) => `\`'${eviction}'\``), 'Offline optimum']
  printRow(heads)
  printRow(heads.map(() => '---'))
  for (const [name, make] of Object.entries(TRACES)) {
    const trace = make(VISITS)
    const { atLeast, atMost } = optimumOf(trace.requests, MAX_SIZE * (1 - LEDGER_SHARE))
    printRow([
      name,
      ...EVICTIONS.map((eviction) => percent(hitRatioOn(trace, eviction))),
      `${percent(atLeast / VISITS)} to ${percent(atMost / VISITS)}`,
    ])
  }
}
