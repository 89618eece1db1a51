import { hash } from 'node:crypto'
import type { Outbound } from '../transport.ts'
import type { Balance } from './settings.ts'

export interface Candidate {
  readonly identity: string
  readonly weight: number
  /** Its requests that are under way. */
  readonly active: number
  /** Round robin's weight. Failures lower it, and each turn raises it by one until it is `weight` again. */
  effectiveWeight: number
  /** Round robin's running credit. */
  currentWeight: number
}

/** Chooses among the servers that can take a request, of which there is at least one. */
export type Balancer = <C extends Candidate>(
  candidates: readonly C[],
  request: Pick<Outbound, 'target' | 'client'>,
) => C

function highest<C>(candidates: readonly C[], scoreOf: (candidate: C) => number): C {
  let best = candidates[0] as C
  let most = Number.NEGATIVE_INFINITY
  for (const candidate of candidates) {
    const score = scoreOf(candidate)
    if (score > most) [best, most] = [candidate, score]
  }
  return best
}

/** Each gains its weight in credit. The richest is chosen, and pays what all have gained. */
function roundRobin<C extends Candidate>(candidates: readonly C[]): C {
  let total = 0
  for (const candidate of candidates) {
    candidate.currentWeight += candidate.effectiveWeight
    total += candidate.effectiveWeight
    if (candidate.effectiveWeight < candidate.weight) candidate.effectiveWeight++
  }
  const chosen = highest(candidates, ({ currentWeight }) => currentWeight)
  chosen.currentWeight -= total
  return chosen
}

function leastConnections<C extends Candidate>(candidates: readonly C[]): C {
  const least = highest(candidates, ({ active, weight }) => -active / weight)
  const tied = candidates.filter(({ active, weight }) => active * least.weight === least.active * weight)
  return tied.length > 1 ? roundRobin(tied) : least
}

/**
 * Weighted rendezvous hashing: each server draws a number from the key and its own address, and the best wins. No
 * draw depends on the other servers, so a key moves only when its own server goes or a better one comes.
 */
function byKey<C extends Candidate>(candidates: readonly C[], key: string): C {
  // A long URL is hashed once, not once for each server.
  const digest = hash('sha1', key)
  return highest(candidates, ({ identity, weight }) => {
    const draw = (Number.parseInt(hash('sha1', digest + identity).slice(0, 12), 16) + 0.5) / 2 ** 48
    return weight / -Math.log(draw)
  })
}

export const BALANCERS: Record<Balance, Balancer> = {
  'round-robin': roundRobin,
  'least-connections': leastConnections,
  // A listener on `::` sees an IPv4 client as `::ffff:1.2.3.4`.
  'ip-hash': (candidates, { client }) => byKey(candidates, client.ip.replace(/^::ffff:(?=.*\.)/i, '')),
  'url-hash': (candidates, { target }) => byKey(candidates, target),
}
