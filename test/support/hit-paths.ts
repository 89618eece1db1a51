import { ServerResponse } from 'node:http'
import { onTestFinished } from 'vitest'

/**
 * Gives a list that gets an item for each hit that this process sends during the current test: the path that it took.
 *
 * Both paths end in Node's `_storeHeader(firstLine, headers)`. The quick one gives it the whole head as the first line.
 */
export function watchHitPaths() {
  const paths: ('quick' | 'ordinary')[] = []
  const prototype: any = ServerResponse.prototype
  const storeHeader = prototype._storeHeader
  prototype._storeHeader = function (firstLine: string, headers: unknown) {
    storeHeader.call(this, firstLine, headers)
    const hit = /^x-cache-status: HIT\r$/im
    if (hit.test(this._header)) paths.push(hit.test(firstLine) ? 'quick' : 'ordinary')
  }
  // The method is inherited, so this brings Node's own back.
  onTestFinished(() => void delete prototype._storeHeader)
  return paths
}
