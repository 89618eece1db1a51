// Draws docs/performance.svg from the first table of docs/performance.md. Usage: node --import tsx test/bench/chart.ts
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../support/checkout.ts'

const [opening = ''] = readFileSync(join(root, 'docs/performance.md'), 'utf8').split('\n## ')
const rows = opening
  .split('\n')
  .map((line) => line.split('|').map((cell) => cell.replace(/[*`×]/g, '').trim()))
  .map(([, work, , speed, , target]) => ({ work, speed: Number(speed), target: Number(target) }))
  .filter(({ speed }) => speed > 0)

const LEFT = 290
const scale = 440 / Math.max(...rows.flatMap(({ speed, target }) => [speed, target]))
const x = (ratio: number) => Math.round(LEFT + scale * ratio)
const height = 26 * rows.length + 66

const bars = rows.map(({ work, speed, target }, index) => {
  const y = 38 + 26 * index
  const colour = speed >= target ? '#0f8b6d' : '#e0902c'
  return [
    `<text x="${LEFT - 10}" y="${y + 13}" text-anchor="end">${work}</text>`,
    `<rect x="${LEFT}" y="${y}" width="${x(speed) - LEFT}" height="18" fill="${colour}"/>`,
    `<path d="M${x(target)} ${y - 2}v22" stroke="#111" stroke-width="2"/>`,
    `<text x="${x(Math.max(speed, target, 1)) + 8}" y="${y + 13}">${speed.toFixed(2)}×</text>`,
  ].join('')
})

writeFileSync(
  join(root, 'docs/performance.svg'),
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 790 ${height}" font-family="sans-serif" font-size="13">
<title>Millpond's speed as a multiple of each peer's</title>
<rect width="790" height="${height}" fill="#fff"/>
<text x="10" y="20">Millpond's speed as a multiple of the peer's. A black mark is the target, and an orange bar misses it.</text>
${bars.join('\n')}
<path d="M${x(1)} 32V${height - 26}" stroke="#666" stroke-dasharray="3"/>
<text x="${x(1)}" y="${height - 10}" text-anchor="middle" fill="#666">as fast as the peer</text>
</svg>
`,
)
