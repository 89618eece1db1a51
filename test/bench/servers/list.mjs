const WORDS =
  `oak linen copper wool glass stone maple cotton brass clay lamp chair basket kettle shelf blanket mirror
  bowl stool rug small wide folding woven painted round light sturdy plain striped`.split(/\s+/)

/** A page of products, whose JSON has exactly `bytes` bytes. Each page differs, and compresses as such data does. */
export function listOf(page, bytes) {
  let state = 1 + Number(page)
  const below = (count) => {
    state = (state * 48271) % 2147483647
    return state % count
  }
  const words = (count) => Array.from({ length: count }, () => WORDS[below(WORDS.length)]).join(' ')
  const list = { page, items: [], note: '' }
  let room = bytes - JSON.stringify(list).length + 1
  while (room > 400) {
    const item = {
      id: below(1e9),
      sku: below(2e9).toString(36),
      name: words(3),
      description: words(12),
      price: below(1e5) / 100,
      inStock: below(4) > 0,
      updatedAt: new Date(1.7e12 + 1000 * below(3e7)).toISOString(),
    }
    list.items.push(item)
    room -= JSON.stringify(item).length + 1
  }
  list.note = words(room).slice(0, room)
  return list
}
