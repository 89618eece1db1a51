import { percentEncoded } from '@millpond/core'

const escaped = (text: string): string => text.replace(/[!$&()*+,/:;=?@]/g, percentEncoded)

/**
 * Browsers, forms and `encodeURIComponent` differ in which punctuation they percent-encode, and apps read both
 * forms alike. This encodes all of it, except where it separates the parts of the URL.
 */
export function spelledOut(target: string): string {
  if (!/[!$&()*+,:;=?@]/.test(target)) return target
  const [path, query] = cutAt('?', target)
  const parameters = query
    ?.replaceAll('+', '%20')
    .split('&')
    .map((parameter) => cutAt('=', parameter).map(escaped).join('='))
  return path.split('/').map(escaped).join('/') + (parameters ? `?${parameters.join('&')}` : '')
}

function cutAt(mark: string, text: string): [string] | [string, string] {
  const at = text.indexOf(mark)
  return at === -1 ? [text] : [text.slice(0, at), text.slice(at + 1)]
}
