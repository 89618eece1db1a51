export interface Side {
  /** A server of server.mjs. */
  server: string
  /** Headers that each response must have before anything is counted. */
  expects?: Record<string, RegExp>
  usesRedis?: boolean
}

export interface Case {
  name: string
  ours: Side
  theirs: Side
  target?: number
  /** Body sizes in bytes, each with the number of URLs, clients or sessions to spread the load over. */
  loads: [bytes: number, spread: number][]
}

const hit = { 'x-cache-status': /^HIT$/ }
const USUAL: Case['loads'] = [
  [4096, 1],
  [4096, 1000],
]
const ALL_SIZES: Case['loads'] = [...USUAL, [200, 1000], [200 * 1024, 100]]

export const cases: Case[] = [
  {
    name: 'Fastify hit, memory / constant',
    ours: { server: 'fastify-hit-memory', expects: hit },
    theirs: { server: 'fastify-constant' },
    target: 0.9,
    loads: ALL_SIZES,
  },
]
