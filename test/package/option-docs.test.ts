import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { entries as sources } from '../../scripts/build/entries.ts'
import { root } from '../support/checkout.ts'

const entries = Object.values(sources).map((path) => join(root, path))

interface Option {
  /** As in `CounterOptions.ban.after`. */
  name: string
  isOptional: boolean
  /** What an editor shows for it. */
  comment: string
}

const isOurs = (node: ts.Node) => /\/packages\/[\w-]+\/src\//.test(node.getSourceFile().fileName)

function nameOf(node: ts.Node): string {
  if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) return node.name.text
  if (ts.isSourceFile(node)) return ''
  const isMember = ts.isPropertySignature(node) || ts.isMethodSignature(node)
  return nameOf(node.parent) + (isMember ? `.${node.name.getText()}` : '')
}

/** The fields, at any depth, of each exported `…Options` type and of each public method's `options` parameter. */
function publicOptions(): Option[] {
  const base = JSON.parse(readFileSync(join(root, 'tsconfig.base.json'), 'utf8')).compilerOptions
  const { options } = ts.convertCompilerOptionsFromJson(base, root)
  const program = ts.createProgram(entries, { ...options, pathsBasePath: root })
  const checker = program.getTypeChecker()
  const found: Option[] = []
  const seen = { inside: new Set<ts.Node>(), outside: new Set<ts.Node>() }

  function visit(node: ts.Node, isInOptions: boolean) {
    const isNamed = ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)
    const isInside =
      (isNamed && node.name.text.endsWith('Options')) ||
      (ts.isParameter(node) && node.name.getText() === 'options') ||
      // What a callback is given and gives back are not options.
      (isInOptions && !ts.isFunctionLike(node))
    const visited = isInside ? seen.inside : seen.outside
    // A class's private fields are not public, and a type parameter stands for the host's request or reply.
    const isPrivate = ts.isClassElement(node) && node.name && ts.isPrivateIdentifier(node.name)
    if (isPrivate || ts.isTypeParameterDeclaration(node)) return
    if (visited.has(node) || ts.isBlock(node) || !isOurs(node)) return
    visited.add(node)

    const isField = ts.isPropertySignature(node) || ts.isMethodSignature(node)
    // An interface with methods describes an object that the app already has, such as a logger or a client.
    const isObject = ts.isInterfaceDeclaration(node) && node.members.some(ts.isMethodSignature)
    if (isField && isInside) {
      const comment = checker.getSymbolAtLocation(node.name)?.getDocumentationComment(checker)
      found.push({
        name: nameOf(node),
        isOptional: node.questionToken !== undefined,
        comment: ts.displayPartsToString(comment),
      })
    }
    if (ts.isTypeReferenceNode(node)) follow(checker.getSymbolAtLocation(node.typeName), isInside)
    // Nor is the host's request type, which the entries pass as a type argument.
    if (ts.isTypeReferenceNode(node) && node.typeName.getText().endsWith('Options')) return
    if (ts.isExpressionWithTypeArguments(node)) follow(checker.getSymbolAtLocation(node.expression), isInside)
    node.forEachChild((child) => void visit(child, isInside && !isObject))
  }
  function follow(symbol: ts.Symbol | undefined, isInOptions: boolean) {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
    for (const declaration of target?.declarations ?? []) visit(declaration, isInOptions)
  }

  for (const entry of entries) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(entry) as ts.Node) as ts.Symbol
    for (const symbol of checker.getExportsOfModule(module)) follow(symbol, false)
  }
  return found
}

const options = publicOptions()
const namesOf = (some: Option[]) => some.map(({ name }) => name)

test('the walk reaches inherited, nested and inline options', () => {
  expect(namesOf(options)).toEqual(
    expect.arrayContaining([
      'SharedOptions.prefix',
      'CacheKeyOptions.query.ignore',
      'CacheControlDirectives.maxAge',
      'CounterOptions.ban.within',
      'CdnOptions.zoneId',
      'SessionCookieOptions.sameSite',
      'Sessions.revoke.except',
      'WarmOptions.concurrency',
      'WriteBehindOptions.attempts',
      'DiskStoreOptions.maxSize',
    ]),
  )
})

test('every option has a doc comment', () => {
  expect(namesOf(options.filter(({ comment }) => comment === ''))).toEqual([])
})

test('an option that may be left out gives its default, or says when it is required', () => {
  const silent = options.filter(({ isOptional, comment }) => isOptional && !/default|required/i.test(comment))
  expect(namesOf(silent)).toEqual([])
})
