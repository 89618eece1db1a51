import type { ByteText } from './bytes.ts'

// What a path or a file's name says, without a look at the disk.

export interface RequestPath {
  /** Decoded. None is empty, `.` or `..`. */
  readonly segments: readonly ByteText[]
  readonly endsInSlash: boolean
}

/** Decodes a target's path once, and resolves its dots. Undefined if it has a NUL or climbs above the root. */
export function readPath(target: ByteText): RequestPath | undefined {
  const [encoded = ''] = target.split(/[?#]/, 1)
  const path = encoded.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
  if (path.includes('\0')) return undefined
  const segments: ByteText[] = []
  for (const segment of path.split('/')) {
    if (segment === '..') {
      if (segments.pop() === undefined) return undefined
    } else if (segment !== '' && segment !== '.') segments.push(segment)
  }
  return { segments, endsInSlash: /\/\.{0,2}$/.test(path) }
}

/** With one slash before each segment, so that no browser can take the result for another host's URL. */
export const encodePath = (segments: readonly ByteText[]): string =>
  segments
    .map((segment) => `/${segment}`)
    .join('')
    .replace(
      /[^\w/.~!$&'()*+,;=:@-]/g,
      (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    )

export const isHidden = (name: ByteText): boolean => name.startsWith('.') && name !== '.well-known'

/** In lower case only, as php-fpm's own `security.limit_extensions` has it. */
export const isScript = (name: ByteText): boolean => name.endsWith('.php')

const PHP_EXTENSION = /\.(?:php\d*|phps|phpt|phtml?|pht|phar|inc)(?![a-z\d])/i
const ASSET = /\.(?:css|[cm]?js|map|png|jpe?g|gif|webp|avif|svg|ico|woff2?|ttf|otf|mp[34]|webm|pdf)$/i
const DOCUMENT = /\.(?:html?|txt|md|json|xml)$/i

/** PHP and its copies, such as `config.php.bak` and `x.php~`, but not `mode.php.js` or `Acme.Inc.pdf`. */
export const namesSource = (name: ByteText): boolean => PHP_EXTENSION.test(name) && !ASSET.test(name)

/** Any other file may be PHP under a name of its own, such as `wp-config.old` or Drupal's `node.module`. */
export const isMeantForBrowsers = (name: ByteText): boolean => ASSET.test(name) || DOCUMENT.test(name)

/** Pages, scripts, feeds, data and images beyond those above, which may quote PHP but are not templates of it. */
const MAY_QUOTE =
  /\.(?:xhtml|[jt]sx|ts|vue|scss|less|rss|atom|[ct]sv|jsonl|ndjson|ipynb|rst|markdown|mdx|rtf|tex|vtt|srt|ics|eps|ps)$/i

/** Whether a file's first bytes show it to be PHP. A template may begin with HTML. An archive or an image has NULs. */
export const holdsSource = (name: ByteText, start: ByteText): boolean =>
  opensAsSource(start) || (!MAY_QUOTE.test(name) && !start.includes('\0') && /<\?(?:php\s|=)/i.test(start))

const opensAsSource = (start: ByteText): boolean =>
  /^(?:\xef\xbb\xbf)?(?:#!.*\r?\n)?\s*<\?(?:php|=|\s)/i.test(start)
