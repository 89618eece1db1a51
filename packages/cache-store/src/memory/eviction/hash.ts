import { crc32 } from 'node:zlib'

/** One of many unrelated hashes of a hash. It has 30 bits, which V8 stores without allocating. */
export function rehash(hash: number, seed: number): number {
  const mixed = Math.imul(hash + Math.imul(seed, 0x632be5ab), 0x9e3779b1)
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 2
}

export const hashOf = (id: string): number => rehash(crc32(id), 0)
