import { randomUUID } from 'node:crypto'
import { access, constants, type FileHandle, open, unlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** `/tmp` is often held in memory, and `/var/tmp` is not. */
export async function temporaryFolder(): Promise<string> {
  if (process.env.TMPDIR) return tmpdir()
  return access('/var/tmp', constants.W_OK).then(() => '/var/tmp', tmpdir)
}

/** It has no name, so it goes when it is closed, even if the process is killed. */
export async function openTemporaryFile(): Promise<FileHandle> {
  const path = join(await temporaryFolder(), `millpond-body-${randomUUID()}`)
  const file = await open(path, 'wx+', 0o600)
  try {
    await unlink(path)
    return file
  } catch (error) {
    await file.close()
    throw error
  }
}
