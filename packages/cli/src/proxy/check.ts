import { fromDisk, load } from '../config/load.ts'
import { printable } from '../output/escape.ts'
import { logger, print } from '../output/streams.ts'
import { summaryOf } from './summary.ts'

export async function check(file: string): Promise<void> {
  const loaded = await load(fromDisk({ config: file }), logger)
  await print(`${printable(file)} is valid.\n${summaryOf(loaded)}`)
}
