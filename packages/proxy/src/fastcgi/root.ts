import { realpath, stat } from 'node:fs/promises'
import { basename, resolve, sep } from 'node:path'
import { type ByteText, bytesOf, toByteText } from './bytes.ts'
import { isHidden, isScript, namesSource, type RequestPath } from './names.ts'

/** What a path leads to. */
export type Found =
  | { readonly kind: 'script'; readonly name: ByteText; readonly pathInfo: ByteText }
  | { readonly kind: 'file'; readonly name: ByteText; readonly realPath: ByteText }
  /** A folder with an index, asked for without its last slash. */
  | { readonly kind: 'folder' }
  /** A symbolic link to a place that the site does not include. */
  | { readonly kind: 'outside'; readonly name: ByteText; readonly realPath: ByteText }
  | { readonly kind: 'nothing' }

const NOTHING: Found = { kind: 'nothing' }
const INDEXES = ['index.php', 'index.html']
const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP']
/** Windows takes these for a separator, and for a drive or a stream. */
const NOT_IN_NAMES = sep === '/' ? /\\/ : /[\\:]/

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? ''

function ifAbsent(error: unknown): undefined {
  if (!ABSENT.includes(codeOf(error))) throw error
}

const realPathOf = (path: ByteText): Promise<ByteText> => realpath(bytesOf(path), 'latin1')
const nameOf = (segments: readonly ByteText[]): ByteText => segments.map((segment) => `/${segment}`).join('')

export const absolute = (folder: string): ByteText => toByteText(resolve(folder))

/** The site's files for one request. A deployment may swap the root's link at any time, so that is followed once. */
export class Root {
  readonly realPath: ByteText
  readonly #linkedFolders: readonly ByteText[]

  private constructor(realPath: ByteText, linkedFolders: readonly ByteText[]) {
    this.realPath = realPath
    this.#linkedFolders = linkedFolders
  }

  static async open(path: ByteText, linkedFolders: readonly ByteText[]): Promise<Root> {
    return new Root(await realPathOf(path), linkedFolders)
  }

  async find({ segments, endsInSlash }: RequestPath): Promise<Found> {
    for (const [index, segment] of segments.entries()) {
      if (isHidden(segment)) return NOTHING
      if (!isScript(segment)) continue
      const upToHere = segments.slice(0, index + 1)
      const kind = await this.#kindOf(upToHere)
      if (kind === 'file')
        return this.#judge(upToHere, nameOf(segments.slice(index + 1)) + (endsInSlash ? '/' : ''))
      if (kind === undefined) return segments.some(isHidden) ? NOTHING : this.#frontController()
    }
    const kind = segments.length === 0 ? 'folder' : await this.#kindOf(segments)
    if (kind === 'file' && !endsInSlash) return this.#judge(segments)
    for (const index of kind === 'folder' ? INDEXES : []) {
      if ((await this.#kindOf([...segments, index])) !== 'file') continue
      const found = await this.#judge([...segments, index])
      const isServed = found.kind === 'script' || found.kind === 'file'
      return isServed && !endsInSlash && segments.length > 0 ? { kind: 'folder' } : found
    }
    return this.#frontController()
  }

  async #frontController(): Promise<Found> {
    return (await this.#kindOf(['index.php'])) === 'file' ? this.#judge(['index.php']) : NOTHING
  }

  /** A pipe or a device counts as absent: reading it might never end. */
  async #kindOf(segments: readonly ByteText[]): Promise<'file' | 'folder' | undefined> {
    const name = nameOf(segments)
    if (NOT_IN_NAMES.test(name)) return undefined
    const stats = await stat(bytesOf(this.realPath + name)).catch(ifAbsent)
    if (stats?.isDirectory()) return 'folder'
    return stats?.isFile() ? 'file' : undefined
  }

  /** Both the name that was asked for and the file's real one must allow what is done with it. */
  async #judge(segments: readonly ByteText[], pathInfo = ''): Promise<Found> {
    const name = nameOf(segments)
    const realPath = await realPathOf(this.realPath + name).catch(ifAbsent)
    if (realPath === undefined) return NOTHING
    const inside = await this.#segmentsWithinSite(realPath)
    if (!inside) return { kind: 'outside', name, realPath }
    if (inside.some(isHidden)) return NOTHING
    if (isScript(name)) return isScript(realPath) ? { kind: 'script', name, pathInfo } : NOTHING
    const isSource = namesSource(basename(name)) || namesSource(basename(realPath))
    return isSource ? NOTHING : { kind: 'file', name, realPath }
  }

  async #segmentsWithinSite(realPath: ByteText): Promise<ByteText[] | undefined> {
    const within = (folder: ByteText): ByteText[] | undefined => {
      const start = folder.endsWith(sep) ? folder : folder + sep
      return realPath.startsWith(start) ? realPath.slice(start.length).split(sep) : undefined
    }
    let inside = within(this.realPath)
    for (const folder of this.#linkedFolders) {
      if (inside) break
      const realFolder = await realPathOf(folder).catch(ifAbsent)
      if (realFolder !== undefined) inside = within(realFolder)
    }
    return inside
  }
}
