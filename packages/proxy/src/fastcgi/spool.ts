import type { FileHandle } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { KB, MB, noop } from '@millpond/core'
import { openTemporaryFile } from '../bodies/temporary-file.ts'

/** For the reader, and as much again on the way to the file. */
const MOST_IN_MEMORY = 256 * KB
const MOST_IN_FILE = 64 * MB
const MOST_IN_ALL_FILES = 1024 * MB

let inAllFiles = 0

export interface SpoolWriter {
  /** There is room again after `add` gave false. */
  resume(): void
  /** The file could not be written. The output is still whole, and the writer has to wait for the reader. */
  onDiskError(error: unknown): void
}

/**
 * A script's output. It goes straight to a reader that keeps up. What a slow reader is not ready for waits in a
 * temporary file, so that the script can finish and free its worker.
 */
export class Spool extends Readable {
  readonly #writer: SpoolWriter
  #mayUseFile: boolean
  #file: FileHandle | undefined
  #fileSize = 0
  /** The part of the file that the reader has not had. */
  #start = 0
  #end = 0
  /** What comes after that part. */
  readonly #queue: Buffer[] = []
  #queued = 0
  #isWanted = true
  #isBusy = false
  #isComplete = false

  constructor(writer: SpoolWriter, mayUseFile: boolean) {
    super({ highWaterMark: MOST_IN_MEMORY })
    this.#writer = writer
    this.#mayUseFile = mayUseFile
  }

  /** Gives false if the writer should wait. */
  add(piece: Buffer): boolean {
    if (piece.length > 0) this.#queue.push(piece)
    this.#queued += piece.length
    void this.#move()
    return this.#queued < MOST_IN_MEMORY
  }

  complete(): void {
    this.#isComplete = true
    void this.#move()
  }

  override _read(): void {
    this.#isWanted = true
    void this.#move()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.#isBusy) this.#closeFile()
    done(error)
  }

  /** Takes one step at a time, which keeps the bytes in order. It waits only where it uses the file. */
  async #move(): Promise<void> {
    if (this.#isBusy) return
    this.#isBusy = true
    try {
      while (!this.destroyed) {
        if (this.#isWanted && this.#file && this.#start < this.#end) this.#give(await this.#load(this.#file))
        else if (this.#isWanted && this.#queued > 0) this.#give(this.#take())
        else if (this.#queued >= MOST_IN_MEMORY && this.#reserve()) await this.#save()
        else break
        if (this.#queued < MOST_IN_MEMORY) this.#writer.resume()
      }
      if (this.#isComplete && this.#queued === 0 && this.#start === this.#end) this.push(null)
    } catch (error) {
      this.destroy(error as Error)
    }
    this.#isBusy = false
    if (this.destroyed) this.#closeFile()
  }

  #give(piece: Buffer): void {
    // The reader may ask for more before `push` returns.
    this.#isWanted = false
    if (this.push(piece)) this.#isWanted = true
  }

  #take(): Buffer {
    const piece = this.#queue.shift() as Buffer
    this.#queued -= piece.length
    return piece
  }

  /** Claims room in the file for the queue. */
  #reserve(): boolean {
    const size = Math.max(this.#fileSize, this.#end + this.#queued)
    const total = inAllFiles + size - this.#fileSize
    if (!this.#mayUseFile || size > MOST_IN_FILE || total > MOST_IN_ALL_FILES) return false
    inAllFiles = total
    this.#fileSize = size
    return true
  }

  async #save(): Promise<void> {
    const count = this.#queue.length
    const bytes = Buffer.concat(this.#queue)
    try {
      this.#file ??= await openTemporaryFile()
      const { bytesWritten } = await this.#file.write(bytes, 0, bytes.length, this.#end)
      if (bytesWritten < bytes.length) throw new Error('the disk is full')
      this.#end += bytes.length
      this.#queue.splice(0, count)
      this.#queued -= bytes.length
    } catch (error) {
      this.#mayUseFile = false
      this.#writer.onDiskError(error)
    }
  }

  async #load(file: FileHandle): Promise<Buffer> {
    const buffer = Buffer.allocUnsafe(Math.min(MOST_IN_MEMORY, this.#end - this.#start))
    const { bytesRead } = await file.read(buffer, 0, buffer.length, this.#start)
    if (bytesRead === 0) throw new Error('its temporary file was cut short')
    this.#start += bytesRead
    if (this.#start === this.#end) this.#start = this.#end = 0
    return buffer.subarray(0, bytesRead)
  }

  #closeFile(): void {
    inAllFiles -= this.#fileSize
    this.#fileSize = 0
    this.#file?.close().catch(noop)
    this.#file = undefined
  }
}
