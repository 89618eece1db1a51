// Node never imports a URL twice. These hooks give a configuration module, and the files that it imports by path, a
// new URL for each load. They also report each file's text, and can load that text in place of what is now on disk.
// Node runs them in a thread of their own.

import type { InitializeHook, LoadHook, ResolveHook } from 'node:module'
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads'

/** The ES modules and JSON files of one configuration, by URL. A CommonJS file has no `source`. */
export type Modules = Record<string, { format: 'module' | 'json' | 'commonjs'; source?: string }>

const MARK = /\?millpond-load=\d+$/

let port: MessagePort
let saved: Modules = {}

export const initialize: InitializeHook<MessagePort> = (given) => {
  port = given
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (MARK.test(specifier)) {
    saved = receiveMessageOnPort(port)?.message ?? saved
    return { url: specifier, shortCircuit: true }
  }
  const mark = MARK.exec(context.parentURL ?? '')?.[0]
  if (mark && /^millpond(?:\/|$)/.test(specifier)) {
    // After a global install, the configuration's folder has no Millpond of its own.
    const fromCommand = { ...context, parentURL: import.meta.url }
    return Promise.resolve(next(specifier, context)).catch(() => next(specifier, fromCommand))
  }
  if (!mark || !/^(?:\.{0,2}\/|file:)[^?#]*$/.test(specifier)) return next(specifier, context)
  return { url: new URL(specifier, context.parentURL).href + mark, shortCircuit: true }
}

export const load: LoadHook = async (url, context, next) => {
  if (!MARK.test(url)) return next(url, context)
  const plain = url.replace(MARK, '')
  const { format, source } = saved[plain] ?? (await next(url, context))
  const text = typeof source === 'string' || !source ? source : new TextDecoder().decode(source as Uint8Array)
  port.postMessage({ [plain]: { format, source: text } })
  return { format, source: text, shortCircuit: true }
}
