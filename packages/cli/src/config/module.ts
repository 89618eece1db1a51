import { spawnSync } from 'node:child_process'
import { createRequire, register } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads'
import { messageOf } from '@millpond/core'
import { type Failure, failureAt } from '../failure.ts'
import type { Contents } from './document.ts'
import type { Modules } from './module-hooks.ts'

/** The build turns every `import()` that it can see into `require`, which cannot load a module afresh. */
const importModule = (url: string): Promise<{ default?: unknown }> =>
  new Function('url', 'return import(url)')(url)

/** A module that waits for ever would hold up every later reload. */
const LONGEST_LOAD = 30_000

function inTime<T>(loading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = new Error(`It was still loading after ${LONGEST_LOAD / 1000} seconds.`)
    const limit = setTimeout(reject, LONGEST_LOAD, late)
    loading.then(resolve, reject).finally(() => clearTimeout(limit))
  })
}

let hooks: MessagePort | undefined
let loads = 0

function startHooks(): MessagePort {
  const { port1, port2 } = new MessageChannel()
  const file = import.meta.url.endsWith('.ts') ? './module-hooks.ts' : './cli-hooks.cjs'
  register(file, import.meta.url, { data: port2, transferList: [port2] })
  return port1
}

/** Adds what the hooks have loaded to `modules`. */
function collect(port: MessagePort, modules: Modules): void {
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
    Object.assign(modules, next.message)
  const { cache, resolve } = createRequire(import.meta.url)
  for (const [url, { format }] of Object.entries(modules))
    if (format === 'commonjs') delete cache[resolve(fileURLToPath(url))]
}

/** The error of an import says nothing of where a syntax error is, but `node --check` does. */
function syntaxErrorLine(source: string | undefined): string | undefined {
  const checked = spawnSync(process.execPath, ['--check', '--input-type=module'], { input: source })
  return /^\[stdin\]:(\d+)/m.exec(String(checked.stderr))?.[1]
}

function failureOf(error: unknown, file: string, modules: Modules): Failure {
  const stack = String((error as Error | undefined)?.stack)
  for (const [url, { format, source }] of Object.entries(modules)) {
    const line =
      /^\?millpond-load=\d+:(\d+)/.exec(stack.split(url)[1] ?? '')?.[1] ??
      (error instanceof SyntaxError && format === 'module' ? syntaxErrorLine(source) : undefined)
    if (line)
      return failureAt(
        url === pathToFileURL(file).href ? file : fileURLToPath(url),
        Number(line),
        messageOf(error),
      )
  }
  return failureAt(file, undefined, messageOf(error))
}

/** A program may work its values out, so a line is given only where the option's name leaves no doubt. */
function lineIn(text: string, path: string, shownValue = ''): number | undefined {
  const name = /(\w+)(?:\[\d+\])*$/.exec(path)?.[1]
  const key = new RegExp(`\\b${name}['"]?\\s*:`)
  const named = text.split('\n').flatMap((line, index) => (key.test(line) ? [{ line, index }] : []))
  const found =
    named.length > 1 ? named.filter(({ line }) => line.includes(shownValue.replaceAll('"', ''))) : named
  return found.length === 1 && found[0] ? found[0].index + 1 : undefined
}

/** Runs a configuration module. Its imports come from `modules`, to which those that are read from disk are added. */
export async function readModule(file: string, text: string, modules: Modules): Promise<Contents> {
  const url = pathToFileURL(file).href
  modules[url] = { format: 'module', source: text }
  hooks ??= startHooks()
  hooks.postMessage(modules)
  const port = hooks
  const exported = await inTime(importModule(`${url}?millpond-load=${++loads}`))
    .finally(() => collect(port, modules))
    .catch((error: unknown) => Promise.reject(failureOf(error, file, modules)))
  if (!('default' in exported))
    throw failureAt(file, undefined, 'It has no default export; expected `export default { upstreams: … }`.')
  return { value: exported.default, lineOf: (path, shownValue) => lineIn(text, path, shownValue) }
}
