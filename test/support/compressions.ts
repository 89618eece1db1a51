import zlib from 'node:zlib'
import { onTestFinished, vi } from 'vitest'

const CODINGS: Record<string, string> = {
  Gzip: 'gzip',
  Deflate: 'deflate',
  BrotliCompress: 'br',
  ZstdCompress: 'zstd',
}
const SYNCHRONOUS = {
  gzipSync: 'gzip',
  deflateSync: 'deflate',
  brotliCompressSync: 'br',
  ...('zstdCompressSync' in zlib && { zstdCompressSync: 'zstd' }),
}

/** Lists the coding of each body that zlib is given from now on. Call it before the app is made. */
export function watchCompressions() {
  const base = Object.getPrototypeOf(Object.getPrototypeOf((zlib as any).Gzip.prototype))
  const transform = base._transform
  const seen = new WeakSet<object>()
  const watch = {
    codings: [] as string[],
    /** A stream's work starts once this settles. */
    pause: undefined as (() => Promise<void>) | undefined,
  }
  const spies = [
    vi.spyOn(base, '_transform').mockImplementation(function (this: any, ...args: any[]) {
      const coding = CODINGS[this.constructor.name]
      if (!coding || seen.has(this)) return transform.apply(this, args)
      seen.add(this)
      watch.codings.push(coding)
      if (!watch.pause) return transform.apply(this, args)
      void watch.pause().then(() => this.destroyed || transform.apply(this, args))
    }),
    ...Object.entries(SYNCHRONOUS).map(([name, coding]) => {
      const compress = (zlib as any)[name]
      return vi.spyOn(zlib as any, name).mockImplementation((...args: any[]) => {
        watch.codings.push(coding)
        return compress(...args)
      })
    }),
  ]
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore()
  })
  return watch
}
