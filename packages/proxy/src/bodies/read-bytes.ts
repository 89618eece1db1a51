import type { FileHandle } from 'node:fs/promises'
import { Readable } from 'node:stream'

const PIECE = 64 * 1024

/** Exactly so many bytes of a file, which stays open. It fails if the file has become shorter. */
export function readBytes(file: FileHandle, first: number, length: number): Readable {
  async function* pieces(): AsyncGenerator<Buffer> {
    for (let done = 0; done < length; ) {
      const buffer = Buffer.allocUnsafe(Math.min(PIECE, length - done))
      const { bytesRead } = await file.read(buffer, 0, buffer.length, first + done)
      if (bytesRead === 0) throw new Error('The file became shorter while it was being sent.')
      done += bytesRead
      yield buffer.subarray(0, bytesRead)
    }
  }
  return Readable.from(pieces(), { objectMode: false })
}
