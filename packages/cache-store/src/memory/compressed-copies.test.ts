import { expect, test } from 'vitest'
import {
  CompressedCopies,
  CopiesBesideRedisEntries,
  CopiesByHash,
  type CopyStore,
  footprintOfCopies,
} from './compressed-copies.ts'

const COPY = Buffer.alloc(1000)
/** As a store without memory gives it: a new buffer for each read. */
const read = (store: CopyStore, text: string, isStored = true) =>
  new CompressedCopies(store, Buffer.from(text), isStored)

test('copies by hash stay within their limit, and the least recently used give way', () => {
  const store = new CopiesByHash(10_000)
  for (let page = 0; page < 50; page++) {
    read(store, `page ${page}`).keep('gzip', COPY)
    expect(read(store, 'page 0').find('gzip', false)).toEqual(COPY)
    expect(store.size).toBeLessThanOrEqual(10_000)
  }
  expect(read(store, 'page 1').find('gzip', false)).toBeUndefined()
  expect(store.overflows).toBe(45)
})

test('the copy of a miss is kept only once its response is stored', () => {
  const store = new CopiesByHash(10_000)
  const miss = read(store, 'page', false)
  miss.keep('gzip', COPY)
  expect(store.size).toBe(0)
  miss.noteStored()
  expect(read(store, 'page').find('gzip', false)).toEqual(COPY)
})

test('in front of Redis, a buffer takes the copy of a twin, and is charged for it', () => {
  const charged: number[] = []
  const store = new CopiesBesideRedisEntries(10_000, (body) => charged.push(footprintOfCopies(body)))
  const first = read(store, 'page')
  first.keep('gzip', COPY)
  expect(read(store, 'cage').find('gzip', false)).toBeUndefined()
  expect(read(store, 'page').find('br', false)).toBeUndefined()
  expect(read(store, 'page').find('gzip', false)).toEqual(COPY)
  expect(charged).toEqual([footprintOfCopies(first.body), footprintOfCopies(first.body)])
  expect(charged[1]).toBeGreaterThan(COPY.length)
})

test('a compression that fails leaves nothing, and those who waited hear of it', async () => {
  const store = new CopiesByHash(10_000)
  read(store, 'page').keep('gzip', Promise.reject(new Error('out of memory')))
  const found = read(store, 'page').find('gzip', false)
  expect(found).toBeInstanceOf(Promise)
  expect(await found).toBeUndefined()
  expect(store.size).toBe(0)
})
