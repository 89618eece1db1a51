// The most hits that a cache could get if it knew all requests in advance. With mixed sizes that number is NP-hard to
// find, so this gives one bound on each side of it.
//
// A request is a hit only if its page was kept ever since the previous request for it. Such a stay costs its length,
// in requests, times the page's size.

interface Sized {
  readonly size: number
}

interface Stay {
  readonly from: number
  readonly to: number
  readonly size: number
}

const costOf = ({ from, to, size }: Stay) => (to - from) * size

function staysByCost(requests: readonly Sized[], room: number) {
  const previous = new Map<Sized, number>()
  const stays: Stay[] = []
  for (const [to, page] of requests.entries()) {
    const from = previous.get(page)
    if (from !== undefined && page.size <= room) stays.push({ from, to, size: page.size })
    previous.set(page, to)
  }
  return stays.sort((a, b) => costOf(a) - costOf(b))
}

/** No cache can spend more than its room at every request. The cheapest stays are the most that this total buys. */
function mostHits(stays: Stay[], room: number, length: number) {
  let left = room * length
  let hits = 0
  for (const stay of stays) {
    left -= costOf(stay)
    if (left >= 0) hits++
  }
  return hits
}

/** The hits of one real schedule: it takes each stay, cheapest first, that fits at every moment of its length. */
function reachableHits(stays: Stay[], room: number, length: number) {
  const used = new Uint32Array(length)
  let hits = 0
  for (const { from, to, size } of stays) {
    let time = from
    while (time < to && used[time] + size <= room) time++
    if (time < to) continue
    for (time = from; time < to; time++) used[time] += size
    hits++
  }
  return hits
}

/** Requests for one page are the same object. */
export function optimumOf(requests: readonly Sized[], room: number) {
  const stays = staysByCost(requests, room)
  return {
    atLeast: reachableHits(stays, room, requests.length),
    atMost: mostHits(stays, room, requests.length),
  }
}
