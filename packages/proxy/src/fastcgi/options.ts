import { accessSync, constants, statSync } from 'node:fs'
import { invalid, isRecord, list, messageOf, type Option, option, text, transform } from '@millpond/core'

/** The options of an upstream whose servers speak FastCGI. */
export interface SiteConfig {
  /** The site's public folder, which FastCGI servers need. It may be a symbolic link. Default: none. */
  root?: string
  /** The path of `root` as php-fpm sees it, for example in its container. Default: the same path. */
  scriptRoot?: string
  /** Folders outside `root` that its symbolic links may lead into, such as Laravel's `storage/app/public`. Default: none. */
  linkedFolders?: readonly string[]
  /** More variables for `$_SERVER`. They replace Millpond's own of the same name. Default: none. */
  params?: Readonly<Record<string, string | number>>
}

export interface SiteSettings extends Omit<SiteConfig, 'root'> {
  readonly root: string
}

/** A fixed value for one of these would run another script, or cut the body short. */
const PER_REQUEST = ['SCRIPT_FILENAME', 'CONTENT_LENGTH']

const folder = text("a folder's path", /^[^\0]+$/)
const paramValue = text('text of at most 8192 characters', /^[^\0]{0,8192}$/)

function faultOf(path: string): string | undefined {
  try {
    if (!statSync(path).isDirectory()) return 'this is a file'
    accessSync(path, constants.X_OK)
    return undefined
  } catch (error) {
    return messageOf(error)
  }
}

const root = transform(folder, (given, path) => {
  const fault = faultOf(given)
  if (fault) throw invalid(path, given, `the site's folder on this machine (${fault})`)
  return given
})

function readParam(name: string, value: unknown, path: string): string {
  if (!/^[A-Za-z_]\w{0,254}$/.test(name)) throw invalid(path, name, 'a name of letters, digits and _')
  if (PER_REQUEST.includes(name))
    throw invalid(path, name, 'another name: Millpond sets this one. To move the scripts, set scriptRoot')
  return paramValue.parse(typeof value === 'number' ? String(value) : value, path)
}

const params: Option<Record<string, string>> = option(
  "variables by name, such as { APP_ENV: 'prod' }",
  isRecord,
  (given, path) =>
    Object.fromEntries(
      Object.entries(given).map(([name, value]) => [name, readParam(name, value, `${path}.${name}`)]),
    ),
)

export const siteFields: {
  root: Option<string>
  scriptRoot: Option<string>
  linkedFolders: Option<string[]>
  params: Option<Record<string, string>>
} = {
  root,
  scriptRoot: text("an absolute path, such as '/var/www/html'", /^(?:\/|[A-Za-z]:[\\/])[^\0]*$/),
  linkedFolders: list(folder),
  params,
}
