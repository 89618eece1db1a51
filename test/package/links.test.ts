import { existsSync, readdirSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../support/checkout.ts'
import { pages, readPage as read } from '../support/manual.ts'

/** A `#` comment in a shell example is no heading, and `list[0](x)` in code is no link. */
const withoutCodeBlocks = (markdown: string) => markdown.replace(/^ *```.*?^ *```/gms, '')

/** The anchors that GitHub gives a page's headings. It numbers a repeated one from `-1`. */
function anchorsIn(markdown: string): string[] {
  const slugs = Array.from(withoutCodeBlocks(markdown).matchAll(/^#{1,6} +(.+?) *$/gm), ([, heading]) =>
    heading
      .replace(/\[([^\]]*)\]\([^)]*\)/g, '$1')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  )
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((earlier) => earlier === slug).length
    return repeats === 0 ? slug : `${slug}-${repeats}`
  })
}

/** The targets of a page's links, images and link definitions, less those that lead to other sites. */
function linksIn(markdown: string): string[] {
  const prose = withoutCodeBlocks(markdown).replace(/(`+)(?!`).+?(?<!`)\1(?!`)/g, '')
  const links = prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm)
  return Array.from(links, ([, inline, defined]) => inline ?? defined).filter((link) => !URL.canParse(link))
}

/** Why a link leads nowhere, if it does. Its path is taken from the folder of the file `from`. */
function faultOf(link: string, from: string): string | undefined {
  const [path, anchor] = link.split('#').map(decodeURIComponent)
  const file = path ? posix.join(posix.dirname(from), path) : from
  if (file.startsWith('..') || !existsSync(join(root, file))) return `there is no ${file}`
  if (anchor && file.endsWith('.md') && !anchorsIn(read(file)).includes(anchor))
    return `${file} has no heading for #${anchor}`
  return undefined
}

test('every relative link in the manual leads to a file, and every anchor to a heading', () => {
  const links = [...pages, 'CONTRIBUTING.md'].flatMap((page) =>
    linksIn(read(page)).map((link) => ({ page, link, fault: faultOf(link, page) })),
  )
  expect(links.filter(({ link }) => link.includes('#')).length).toBeGreaterThan(30)
  expect(links.filter(({ fault }) => fault)).toEqual([])
})

test("every page and heading that the source's messages and comments name exists", () => {
  const sources = readdirSync(join(root, 'packages')).flatMap((name) =>
    readdirSync(join(root, 'packages', name, 'src'), { recursive: true })
      .map((file) => `packages/${name}/src/${file}`)
      .filter((path) => path.endsWith('.ts')),
  )
  const links = sources.flatMap((source) =>
    Array.from(read(source).matchAll(/\bdocs\/[\w/-]+\.md(?:#[\w-]+)?/g), ([link]) => ({
      source,
      link,
      fault: faultOf(link, 'README.md'),
    })),
  )
  expect(links.length).toBeGreaterThan(5)
  expect(links.filter(({ fault }) => fault)).toEqual([])
})

test('links and headings are found in prose, and not in code', () => {
  const page = [
    '# An inherited `public`',
    '## Why? Limits, [keys](cache.md) & co',
    '## Limits',
    '```sh\n# a comment\nlist[0](block.md)\n```',
    '### Limits',
    'A [link over\ntwo lines](a.md#b), `list[0](span.md)`, [`code`](#c) and ![a picture](d.png "Title").',
    '[Another site](https://example.com/e.md).',
    '[defined]: ../f.md',
  ].join('\n')
  expect(anchorsIn(page)).toEqual(['an-inherited-public', 'why-limits-keys--co', 'limits', 'limits-1'])
  expect(linksIn(page)).toEqual(['cache.md', 'a.md#b', '#c', 'd.png', '../f.md'])
})
