import { dirname } from 'node:path'
import {
  boolean,
  conflict,
  Environment,
  integer,
  isRecord,
  type Logger,
  MillpondError,
  messageOf,
  object,
  text,
} from '@millpond/core'
import type { ProxyConfig } from '@millpond/proxy'
import { checkConfig } from '@millpond/proxy/check'
import { Failure, failureAt } from '../failure.ts'
import { type Contents, readDocument } from './document.ts'
import { type Flags, flagFor, MOST_WORKERS, type Unchecked, withFlags } from './flags.ts'
import { readModule } from './module.ts'
import type { Modules } from './module-hooks.ts'
import { isPem, withPathsFrom } from './paths.ts'
import { readText } from './text-file.ts'

/** All that a configuration was made from. Another process can load the same one from it, whatever is on disk by then. */
export interface Sources {
  readonly flags: Flags
  readonly files: Record<string, string>
  readonly modules: Modules
}

export interface Loaded {
  readonly config: ProxyConfig
  readonly workers: number
  readonly accessLog: boolean
  readonly sources: Sources
  /** Words an error of this configuration for the user, with its file and line. */
  explain(error: unknown): Failure
}

const commandOptions = object({ workers: integer(1, MOST_WORKERS), accessLog: boolean })

export const fromDisk = (flags: Flags): Sources => ({ flags, files: {}, modules: {} })

/** The Redis in force. As in an app, the variable wins over the option. */
export const redisOf = (options: { redis?: unknown }, ...path: string[]): unknown =>
  new Environment().read([...path, 'redisUrl'], text('a URL', /./)) ?? options.redis

function sharesState(config: ProxyConfig): boolean {
  const hasOwn = (name: string, options: unknown): unknown => redisOf(isRecord(options) ? options : {}, name)
  const [firstLimit] = [config.rateLimit].flat()
  return Boolean(redisOf(config) ?? (hasOwn('cache', config.cache) && hasOwn('rateLimit', firstLimit)))
}

async function textOf(path: string, { files }: Sources): Promise<string> {
  if (!Object.hasOwn(files, path)) files[path] = await readText(path)
  return files[path] as string
}

async function contentsOf(file: string, sources: Sources): Promise<Contents> {
  if (/\.(?:c?js|[cm]?ts)$/i.test(file))
    throw failureAt(file, undefined, 'A configuration in JavaScript must be an ES module named .mjs.')
  const source = await textOf(file, sources)
  const contents = /\.mjs$/i.test(file)
    ? await readModule(file, source, sources.modules)
    : readDocument(file, source)
  if (isRecord(contents.value)) return contents
  const found = contents.value === null ? 'It is empty' : 'It holds no options'
  throw failureAt(file, 1, `${found}; expected an object with "upstreams".`)
}

/** Puts the text of the PEM files that `owner.tls` names in the place of their paths. */
async function withPem(owner: unknown, prefix: string, names: string[], sources: Sources): Promise<unknown> {
  if (!isRecord(owner) || !isRecord(owner.tls)) return owner
  const tls = { ...owner.tls }
  for (const name of names) {
    const file = tls[name]
    if (typeof file !== 'string' || file === '' || isPem(file)) continue
    const path = `${prefix}tls.${name}`
    const refuse = (message: string): never => {
      throw new MillpondError('MILLPOND_INVALID_OPTION', `${path}: ${message}`, { path })
    }
    const pem = await textOf(file, sources).catch((error: unknown) => refuse(messageOf(error)))
    tls[name] = isPem(pem) ? pem : refuse(`${file} has no "-----BEGIN" line; expected a PEM file.`)
  }
  return { ...owner, tls }
}

async function withCertificates(given: Unchecked, sources: Sources): Promise<Unchecked> {
  const config = (await withPem(given, '', ['cert', 'key'], sources)) as Unchecked
  if (!isRecord(config.upstreams)) return config
  const upstreams = []
  for (const [name, upstream] of Object.entries(config.upstreams))
    upstreams.push([name, await withPem(upstream, `upstreams.${name}.`, ['ca'], sources)])
  return { ...config, upstreams: Object.fromEntries(upstreams) }
}

function explain(error: unknown, flags: Flags, contents: Contents | undefined): Failure {
  if (error instanceof Failure) return error
  if (!(error instanceof MillpondError) || error.path === undefined) return new Failure(messageOf(error))
  const { path, value, code } = error
  // The proxy's own check does not know of the command's options.
  const isTopLevel = code === 'MILLPOND_UNKNOWN_OPTION' && !path.includes('.')
  const message = isTopLevel ? error.message.replace(/\.$/, ', workers, accessLog.') : error.message
  const flag = path === 'workers' && flags.workers ? '--workers' : flagFor(path, flags)
  if (flag) return new Failure(message.replace(path, flag).replace(/ It may also be .*/, ''))
  if (!flags.config || path.startsWith('MILLPOND_')) return new Failure(message)
  return failureAt(flags.config, contents?.lineOf(path, value), message)
}

/** Reads and checks a configuration. What `sources` lacks is read from disk, and added to it. */
export async function load(sources: Sources, logger: Logger): Promise<Loaded> {
  const { flags } = sources
  const contents = flags.config ? await contentsOf(flags.config, sources) : undefined
  try {
    const fromFile = withPathsFrom(dirname(flags.config ?? '.'), (contents?.value ?? {}) as Unchecked)
    const merged = withPathsFrom('.', withFlags(fromFile, flags))
    const { $schema: _, workers, accessLog, ...rest } = await withCertificates(merged, sources)
    const own = { workers: 1, accessLog: true, ...commandOptions.parse({ workers, accessLog }, '') }
    const config = { ...rest, logger: rest.logger ?? logger } as unknown as ProxyConfig
    checkConfig(config)
    if (own.workers > 1 && !sharesState(config)) {
      const why = 'Without it, a purge would reach only one worker, and each would count its own rate limits'
      throw conflict(
        'workers',
        `${own.workers} workers need Redis. ${why}. Set MILLPOND_REDIS_URL or the "redis" option`,
      )
    }
    return { ...own, config, sources, explain: (error) => explain(error, flags, contents) }
  } catch (error) {
    throw explain(error, flags, contents)
  }
}
