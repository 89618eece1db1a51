import { printable } from './escape.ts'

type Cell = string | number

/** Rows in aligned columns. */
export function table(rows: readonly (readonly Cell[])[]): string {
  const texts = rows.map((row) => row.map((cell) => printable(String(cell)) || '-'))
  const widths: number[] = []
  for (const row of texts)
    for (const [column, text] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, text.length)
  const lineOf = (row: string[]): string =>
    row.map((text, column) => text.padEnd(widths[column] ?? 0)).join('  ')
  return texts.map((row) => lineOf(row).trimEnd()).join('\n')
}
