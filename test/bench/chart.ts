// Draws docs/performance.svg from the table in docs/performance.md. Usage: node --import tsx test/bench/chart.ts
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../support/checkout.ts'

const [firstTable = ''] = readFileSync(join(root, 'docs/performance.md'), 'utf8').split('\n### ')
const rows = firstTable
  .split('\n')
  .map((line) => line.split('|').map((cell) => cell.trim()))
  .filter(([, , body, spread, ratio]) => body === '4 KB' && spread === '1000' && Number(ratio) > 0)
const x = (ratio: number) => Math.round(370 + 80 * ratio)
const height = 22 * rows.length + 44

const bars = rows.map(([, name, , , ratio, , target], index) => {
  const y = 34 + 22 * index
  const colour = !target ? '#89938f' : Number(ratio) >= Number(target) ? '#0f8b6d' : '#e0902c'
  const end = x(Number(ratio))
  return [
    `<text x="360" y="${y + 12}" text-anchor="end">${name}</text>`,
    `<rect x="${x(0)}" y="${y}" width="${end - x(0)}" height="16" fill="${colour}"/>`,
    target && `<path d="M${x(Number(target))} ${y - 2}v20" stroke="#111" stroke-width="2"/>`,
    `<text x="${Math.max(end, x(Number(target))) + 6}" y="${y + 12}">${ratio}</text>`,
  ].join('')
})

writeFileSync(
  join(root, 'docs/performance.svg'),
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 780 ${height}" font-family="sans-serif" font-size="12">
<title>Millpond's speed as a multiple of each peer's</title>
<rect width="780" height="${height}" fill="#fff"/>
<text x="10" y="18">Speed as a multiple of the peer's, at 4 KB over 1,000 URLs. A black mark is the target.</text>
${bars.join('\n')}
</svg>
`,
)
