// Usage: npm run bench -- [a pattern for the rows, such as 'ETag.*, 1000$'].
// ROUNDS and ROUND_SECONDS set the length of each measurement.
import { cpus } from 'node:os'
import { labelsOf, rowsMatching } from './cases.ts'
import { withContenders } from './contenders.ts'
import { type Contender, race, type Sample, summaryOf, warmUp } from './measure.ts'

const rounds = Number(process.env.ROUNDS ?? 3)
const seconds = Number(process.env.ROUND_SECONDS ?? 4)
const round = (contenders: Contender[]) => warmUp(contenders).then(() => race(contenders, seconds))

console.log(`Node ${process.version} on ${cpus()[0].model}; the median of ${rounds} rounds of ${seconds} s\n`)
console.log('| Case | Body | Spread | Ratio | Range | Target | CPU µs | Redis CPU µs | p99 ms |')
console.log('| --- | --- | --- | --- | --- | --- | --- | --- | --- |')

for (const [each, load] of rowsMatching(process.argv[2])) {
  // V8 optimises a server differently at each start, so each round has new ones.
  const samples: Sample[][] = []
  while (samples.length < rounds) samples.push(await withContenders(each, load, round))
  const result = summaryOf(samples)
  const both = (field: 'cpu' | 'redisCpu' | 'p99') =>
    `${result.ours[field].toFixed(1)} / ${result.theirs[field].toFixed(1)}`
  const cells = [
    ...labelsOf(each, load),
    result.ratio.toFixed(2),
    `${result.least.toFixed(2)}–${result.most.toFixed(2)}`,
    each.target ?? '',
    both('cpu'),
    each.ours.usesRedis ? both('redisCpu') : '',
    both('p99'),
  ]
  console.log(`| ${cells.join(' | ')} |`)
}
