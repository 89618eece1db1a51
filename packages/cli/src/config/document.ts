import { isRecord } from '@millpond/core'
import {
  type Alias,
  type ErrorCode,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type Scalar,
  visit,
  type YAMLError,
  type YAMLMap,
} from 'yaml'
import { failureAt } from '../failure.ts'
import { hasForeignReference, substitute } from './variables.ts'

const MOST_VALUES = 100_000
const DEEPEST = 32

/** What a configuration file holds. */
export interface Contents {
  readonly value: unknown
  /** The line of an option such as `routes[1].cache`, or else of the nearest one around it. */
  lineOf(path: string, shownValue?: string): number | undefined
}

/** Where the library's own words are meant for programmers, or would repeat a value that may be a secret. */
const EXPLANATIONS: Partial<Record<ErrorCode, string>> = {
  MULTIPLE_DOCS: 'A second document starts here; expected only one',
  TAB_AS_INDENT: 'A tab is used to indent; expected spaces',
  BLOCK_AS_IMPLICIT_KEY: 'The indentation is uneven, or a value with ": " in it lacks its quotes',
  MULTILINE_IMPLICIT_KEY: 'A colon after the name, or a comma after the value, is missing',
  BLOCK_IN_FLOW: 'A comma is missing after this value',
  TAG_RESOLVE_FAILED: 'This value needs double quotes around it',
  RESOURCE_EXHAUSTION: `Values are nested more than ${DEEPEST} deep`,
}

/** What other formats allow, by the text at which the parser stops. */
const FOREIGN_SYNTAX: [RegExp, string][] = [
  [/^\/[/*]/, 'It has no comments that start with a slash'],
  [/^!/, 'Tags such as !secret are not supported, and text that starts with ! needs quotes'],
  [/^```/, 'This line is a Markdown code fence; remove it'],
  [/^-?(?:NaN|Infinity)\b/, 'It has no NaN or Infinity; expected a number'],
]

/** What word processors and web pages leave in copied text. Outside quotes and comments, they are never meant. */
const LOOK_ALIKES: [RegExp, string][] = [
  [/^[“”‘’]/, 'A curly quote is used; expected a straight one'],
  [
    /[\u00A0\u2000-\u200B\u202F\u2060\u3000\uFEFF]/,
    'There is a no-break or invisible space; expected a plain one',
  ],
]

const lookAlikeIn = (text: string): string | undefined =>
  LOOK_ALIKES.find(([pattern]) => pattern.test(text))?.[1]

/** Turns YAML or JSON into plain values, and notes the line of each. */
class Reader {
  readonly #file: string
  readonly #counter = new LineCounter()
  readonly #targets = new Map<Alias, Node | undefined>()
  readonly lines = new Map<string, number>()
  #values = 0

  constructor(file: string) {
    this.#file = file
  }

  read(text: string, format: 'YAML' | 'JSON'): unknown {
    const document = parseDocument(text, {
      schema: format === 'JSON' ? 'json' : 'core',
      lineCounter: this.#counter,
      prettyErrors: false,
      uniqueKeys: false,
      resolveKnownTags: false,
    })
    const tags = document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')
    const [first] = [...document.errors, ...tags].sort((a, b) => a.pos[0] - b.pos[0])
    if (first) this.#refuseSyntax(first, text, format)
    const anchors = new Map<string, Node>()
    visit(document, {
      Node: (_key, node) => {
        if (isAlias(node)) this.#targets.set(node, anchors.get(node.source))
        else if (node.anchor) anchors.set(node.anchor, node)
      },
    })
    return this.#valueOf(document.contents, '', 0)
  }

  #refuseSyntax({ code, message, pos }: YAMLError, text: string, format: string): never {
    const { line, col } = this.#counter.linePos(Math.min(pos[0], text.trimEnd().length))
    const rest = text.slice(pos[0]).split('\n', 1)[0] ?? ''
    const reason =
      FOREIGN_SYNTAX.find(([pattern]) => pattern.test(rest))?.[1] ??
      lookAlikeIn(rest) ??
      EXPLANATIONS[code] ??
      message.replace(/: .*/s, '')
    throw failureAt(this.#file, line, `This is not valid ${format}, at column ${col}. ${reason}.`)
  }

  #lineOf(node: unknown): number {
    return this.#counter.linePos((node as Node | null)?.range?.[0] ?? 0).line
  }

  #refuse(node: unknown, message: string): never {
    throw failureAt(this.#file, this.#lineOf(node), message)
  }

  #valueOf(node: unknown, path: string, depth: number): unknown {
    if (++this.#values > MOST_VALUES)
      this.#refuse(node, `With its aliases expanded, the file has more than ${MOST_VALUES} values.`)
    if (depth > DEEPEST)
      this.#refuse(node, `Values are nested more than ${DEEPEST} deep, or an alias holds itself.`)
    if (isAlias(node)) {
      const advice = `${path} starts with *, but names no anchor above it. Put text that starts with * in quotes.`
      return this.#valueOf(this.#targets.get(node) ?? this.#refuse(node, advice), path, depth + 1)
    }
    if (isMap(node)) return this.#objectOf(node, path, depth + 1)
    if (isScalar(node)) return this.#scalarOf(node, path)
    if (!isSeq(node)) return null
    return node.items.map((item, index) => {
      this.lines.set(`${path}[${index}]`, this.#lineOf(item))
      return this.#valueOf(item, `${path}[${index}]`, depth + 1)
    })
  }

  #scalarOf(node: Scalar, path: string): unknown {
    if (typeof node.value !== 'string') return node.value
    this.#refuseLookAlikes(node)
    if (hasForeignReference(node.value))
      this.#refuse(node, `${path} names a variable in another form; expected \${NAME} or \${NAME:-default}.`)
    return substitute(node.value, node.type !== 'PLAIN', (name) =>
      this.#refuse(node, `${path} needs the environment variable ${name}, which is not set.`),
    )
  }

  #refuseLookAlikes(node: Scalar): void {
    const reason = node.type === 'PLAIN' && lookAlikeIn(String(node.value))
    if (reason) this.#refuse(node, `${reason}.`)
  }

  #objectOf({ items }: YAMLMap, path: string, depth: number): object {
    const isMerge = ({ key }: { key: unknown }): boolean => isScalar(key) && key.value === '<<'
    // Merges are read first, so that the lines of the keys that override them are the ones kept.
    const merged = items.filter(isMerge).flatMap(({ key, value }) =>
      (isSeq(value) ? value.items.toReversed() : [value]).flatMap((source) => {
        const fields = this.#valueOf(source, path, depth)
        return isRecord(fields)
          ? Object.entries(fields)
          : this.#refuse(key, '<< takes the alias of an object.')
      }),
    )
    const seen = new Map<string, number>()
    const own = items
      .filter((pair) => !isMerge(pair))
      .map(({ key, value }) => {
        if (!isScalar(key)) this.#refuse(key, 'A key is a list, an object or an alias; expected a name.')
        this.#refuseLookAlikes(key)
        const name = String(key.value)
        // What follows the colon may be a secret, which the error for an unknown option would show.
        if (key.type === 'PLAIN' && name.includes(':'))
          this.#refuse(key, `A space is missing after "${name.split(':', 1)[0]}:".`)
        const at = path ? `${path}.${name}` : name
        if (seen.has(name))
          this.#refuse(key, `${at} is given twice, first on line ${seen.get(name)}. Keep one.`)
        seen.set(name, this.#lineOf(key))
        this.lines.set(at, this.#lineOf(key))
        return [name, this.#valueOf(value, at, depth)]
      })
    return Object.fromEntries([...merged, ...own])
  }
}

export function readDocument(file: string, text: string): Contents {
  const reader = new Reader(file)
  const value = reader.read(text, /\.json$/i.test(file) ? 'JSON' : 'YAML')
  function lineOf(path: string): number {
    const outer = path.slice(0, Math.max(0, path.lastIndexOf('.'), path.lastIndexOf('[')))
    return reader.lines.get(path) ?? (outer ? lineOf(outer) : 1)
  }
  return { value, lineOf }
}
