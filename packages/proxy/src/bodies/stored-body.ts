import type { FileHandle } from 'node:fs/promises'
import { addAbortSignal, Readable } from 'node:stream'
import { messageOf } from '@millpond/core'
import type { RequestBody } from '../transport.ts'
import { readBytes } from './read-bytes.ts'
import { openTemporaryFile, temporaryFolder } from './temporary-file.ts'

const MOST_IN_MEMORY = 64 * 1024

/** The temporary folder is full, or cannot be written to. */
export class StorageError extends Error {}

/**
 * A request's body, read to its end before a server hears of the request: for PHP, and under `bufferRequests`. PHP needs
 * the length first, would run the script on the half of a body whose client has left, and would keep a worker waiting
 * for a slow client.
 */
export class StoredBody implements RequestBody {
  length = 0
  #pieces: Buffer[] = []
  #file: FileHandle | undefined
  /** The request, and each stream that reads the file. */
  #users = 1

  static async of(source: RequestBody, signal: AbortSignal): Promise<StoredBody> {
    const body = new StoredBody()
    let held = 0
    try {
      for await (const piece of addAbortSignal(signal, source.open())) {
        body.#pieces.push(piece)
        body.length += piece.length
        held += piece.length
        if (held <= MOST_IN_MEMORY) continue
        await body.#moveToFile()
        held = 0
      }
      if (body.#file) await body.#moveToFile()
      return body
    } catch (error) {
      body.release()
      throw error
    }
  }

  async #moveToFile(): Promise<void> {
    try {
      this.#file ??= await openTemporaryFile()
      await this.#file.writeFile(Buffer.concat(this.#pieces.splice(0)))
    } catch (cause) {
      const message = `A request's body could not be stored in ${await temporaryFolder()}: ${messageOf(cause)}.`
      throw new StorageError(`${message} Set TMPDIR to a folder with room for uploads.`, { cause })
    }
  }

  /** It may be called again, for another server. */
  open(): Readable {
    if (!this.#file) return Readable.from([Buffer.concat(this.#pieces)], { objectMode: false })
    this.#users++
    return readBytes(this.#file, 0, this.length).once('close', () => this.release())
  }

  /** The file stays while a server reads it, which may be after that has answered. */
  release(): void {
    if (--this.#users === 0) this.#file?.close().catch(() => {})
  }
}
