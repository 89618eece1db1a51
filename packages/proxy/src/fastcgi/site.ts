import { type Logger, messageOf } from '@millpond/core'
import { StorageError, StoredBody } from '../bodies/stored-body.ts'
import type { Answer, Outbound } from '../transport.ts'
import { fromDisk, notFound, refusal, withoutBody } from './answers.ts'
import { type ByteText, printable, toByteText } from './bytes.ts'
import { encodePath, type RequestPath, readPath } from './names.ts'
import type { SiteSettings } from './options.ts'
import { fitsInRecord, type Variables } from './records.ts'
import { absolute, codeOf, Root } from './root.ts'
import { answerWithFile } from './static-file.ts'
import { paramsOf, type Script, type ScriptRequest, variablesOf } from './variables.ts'

export type { SiteSettings }

type Send = (request: ScriptRequest) => Promise<Answer>

/** A PHP site's folder. It answers with the files there, and hands the requests for scripts to a FastCGI server. */
export class Site {
  readonly #root: ByteText
  readonly #scriptRoot: ByteText | undefined
  readonly #linkedFolders: readonly ByteText[]
  readonly #params: Variables
  readonly #logger: Logger
  /** When each kind of fault was last logged. */
  readonly #loggedAt = new Map<string, number>()

  constructor({ root, scriptRoot, linkedFolders = [], params }: SiteSettings, logger: Logger) {
    this.#root = absolute(root)
    this.#scriptRoot = scriptRoot && toByteText(scriptRoot.replace(/[\\/]+$/, ''))
    this.#linkedFolders = linkedFolders.map(absolute)
    this.#params = paramsOf(params)
    this.#logger = logger
  }

  async answer(request: Outbound, send: Send): Promise<Answer> {
    const path = readPath(request.target)
    if (!path) return refusal(400, 'The path has a NUL in it, or leads above the root.')
    const found = await this.#look(request, path).catch((error) => this.#cannotRead(error))
    if ('status' in found) return found
    if (!request.body) return this.#run(request, found, send)

    let body: StoredBody | undefined
    try {
      body = await StoredBody.of(request.body, request.signal)
      return await this.#run({ ...request, body }, found, send)
    } catch (error) {
      if (!(error instanceof StorageError)) throw error
      this.#report('storage', error.message)
      return refusal(500, "The request's body could not be stored.")
    } finally {
      body?.release()
    }
  }

  /** Gives the script to run, or the answer if none is needed. */
  async #look(request: Outbound, path: RequestPath): Promise<Answer | Script> {
    const root = await Root.open(this.#root, this.#linkedFolders)
    const found = await root.find(path)
    switch (found.kind) {
      case 'script':
        return { root: this.#scriptRoot ?? root.realPath, name: found.name, pathInfo: found.pathInfo }
      case 'file':
        return fromDisk(await answerWithFile(request, found.name, found.realPath))
      case 'folder':
        return fromDisk(redirectToSlash(request, path))
      case 'outside':
        this.#report(
          'link',
          `${printable(found.name)} leads to ${printable(found.realPath)}, which is outside the root. To serve it, add its folder to linkedFolders.`,
        )
        return notFound()
      case 'nothing':
        return notFound()
    }
  }

  async #run(request: Outbound, script: Script, send: Send): Promise<Answer> {
    const variables = variablesOf(request, script, this.#params)
    for (const [name, value] of variables) {
      if (fitsInRecord(name, value)) continue
      return name.startsWith('HTTP_') || name === 'CONTENT_TYPE'
        ? refusal(431, 'FastCGI cannot carry a header of 64 KB or more.')
        : refusal(414, 'FastCGI cannot carry a URL of 64 KB or more.')
    }
    const answer = await send({ ...request, variables })
    // Passed on, this would be an empty download that tells the client where the file is kept.
    if (!answer.headers.some(([name]) => name === 'x-accel-redirect' || name === 'x-sendfile')) return answer
    answer.body.destroy()
    this.#report(
      'sendfile',
      `${printable(script.name)} answered with X-Accel-Redirect or X-Sendfile, which Millpond does not follow. Set the app to send its files itself.`,
    )
    return refusal(502, 'The origin did not send the file.')
  }

  #cannotRead(error: unknown): Answer {
    const code = codeOf(error)
    const cause = printable(toByteText(messageOf(error)))
    this.#report(code, `The site in ${printable(this.#root)} could not be read: ${cause}`)
    return code === 'EACCES' || code === 'EPERM'
      ? refusal(403, 'The file may not be read.')
      : refusal(500, "The site's files could not be read.")
  }

  /** Once a minute for each kind, since any client can bring these about again. */
  #report(kind: string, message: string): void {
    const now = Date.now()
    if (now - (this.#loggedAt.get(kind) ?? 0) < 60_000) return
    this.#loggedAt.set(kind, now)
    this.#logger.warn(message)
  }
}

/** Relative links on a folder's index work only from the URL with the slash. */
function redirectToSlash({ method, target }: Outbound, { segments }: RequestPath): Answer {
  const query = target.includes('?') ? target.slice(target.indexOf('?')) : ''
  return withoutBody(method === 'GET' || method === 'HEAD' ? 301 : 308, [
    ['location', `${encodePath(segments)}/${query}`],
    ['content-length', '0'],
  ])
}
