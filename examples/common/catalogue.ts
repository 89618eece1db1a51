import { setTimeout as delay } from 'node:timers/promises'
import type { Values } from 'millpond'

export interface Product {
  id: string
  name: string
  /** In cents. */
  price: number
  revision: number
}

/** How long each query takes, so that a hit is easy to tell from a miss. */
const LATENCY = 300

const products = new Map<string, Product>(
  (
    [
      ['Stoneground flour', 450],
      ['Rye sourdough', 620],
      ['Rolled oats', 380],
      ['Millstone coaster', 900],
      ['Duck feed', 250],
    ] as const
  ).map(([name, price], index) => [`${index + 1}`, { id: `${index + 1}`, name, price, revision: 1 }]),
)

async function queryProducts(): Promise<Product[]> {
  await delay(LATENCY)
  return [...products.values()]
}

/** It has the front page's tag, so one purge clears both. */
export function listProducts(values: Values): Promise<Product[]> {
  return values.getOrSet('products', queryProducts, { ttl: '10m', tags: ['catalogue'] })
}

export async function findProduct(id: string): Promise<Product | undefined> {
  await delay(LATENCY)
  return products.get(id)
}

/** Quick, as reading one indexed column would be. */
export function revisionOf(id: string | undefined): number | undefined {
  return products.get(id ?? '')?.revision
}

export function isPrice(value: unknown): value is number {
  return Number.isSafeInteger(value) && Number(value) >= 0
}

export function setPrice(id: string, price: number): Product | undefined {
  const product = products.get(id)
  if (product) products.set(id, { ...product, price, revision: product.revision + 1 })
  return products.get(id)
}
