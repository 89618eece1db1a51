import { isAbsolute, resolve } from 'node:path'
import { isRecord } from '@millpond/core'
import type { Unchecked } from './flags.ts'

export const isPem = (text: string): boolean => text.includes('-----BEGIN')

type Change = (value: unknown) => unknown

/** Changes some fields of an object. A value of another type is left for the check to name. */
const inFields =
  (changes: Record<string, Change>): Change =>
  (value) => {
    if (!isRecord(value)) return value
    const present = Object.entries(changes).filter(([name]) => value[name] !== undefined)
    return { ...value, ...Object.fromEntries(present.map(([name, change]) => [name, change(value[name])])) }
  }

const inItems =
  (change: Change): Change =>
  (value) =>
    Array.isArray(value) ? value.map(change) : change(value)

/** Makes every relative path in a configuration start from `folder`. */
export function withPathsFrom(folder: string, config: Unchecked): Unchecked {
  const path: Change = (value) =>
    typeof value === 'string' && value !== '' && !isPem(value) ? resolve(folder, value) : value
  const url: Change = (value) => {
    const [, scheme, socket] = (typeof value === 'string' && /^((?:fastcgi\+)?unix:)(.+)$/i.exec(value)) || []
    return socket && !isAbsolute(socket) ? scheme + resolve(folder, socket) : value
  }
  const servers = inItems((server) => inFields({ url })(url(server)))
  const upstream = inFields({
    servers,
    root: path,
    linkedFolders: inItems(path),
    tls: inFields({ ca: path }),
  })
  const upstreams: Change = (value) =>
    inFields(Object.fromEntries(Object.keys(Object(value)).map((name) => [name, upstream])))(value)
  return inFields({ tls: inFields({ cert: path, key: path }), upstreams })(config) as Unchecked
}
