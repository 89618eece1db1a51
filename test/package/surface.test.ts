import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { entries as sources } from '../../scripts/build/entries.ts'
import { root } from '../support/checkout.ts'

const entries = Object.entries(sources)

/** Interfaces that users know only by the host's interface that extends them. */
const HEIRS: Record<string, string> = { InheritedRequest: 'FastifyRequest' }

/** Every name that users can write: exports, and the members of each type that those lead to. */
function surface() {
  const base = JSON.parse(readFileSync(join(root, 'tsconfig.base.json'), 'utf8')).compilerOptions
  const { options } = ts.convertCompilerOptionsFromJson({ ...base, pathsBasePath: root }, root)
  const program = ts.createProgram(
    entries.map(([, path]) => join(root, path)),
    { ...options, pathsBasePath: root },
  )
  const checker = program.getTypeChecker()
  const lines = new Set<string>()
  const visited = new Set<ts.Node>()

  function visit(node: ts.Node, owner: string) {
    if (
      visited.has(node) ||
      ts.isBlock(node) ||
      (ts.isClassElement(node) && node.name && ts.isPrivateIdentifier(node.name)) ||
      !/\/packages\/\w[\w-]*\/src\//.test(node.getSourceFile().fileName)
    )
      return
    visited.add(node)
    const isNamed =
      ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isClassDeclaration(node)
    const declared = isNamed ? `${node.name?.text}` : owner
    const name = HEIRS[declared] ?? declared
    if (ts.isPropertySignature(node) || ts.isMethodSignature(node))
      lines.add(`${name}.${node.name.getText()}`)
    if (ts.isMethodDeclaration(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static)
      lines.add(`${name}.${node.name.getText()}`)
    if (ts.isLiteralTypeNode(node) && ts.isStringLiteral(node.literal)) lines.add(`${name} ${node.getText()}`)
    // Its first argument names other plugins' methods.
    if (ts.isTypeReferenceNode(node) && node.typeName.getText() === 'Unless')
      return visit(node.typeArguments?.[1] as ts.Node, name)
    if (ts.isTypeReferenceNode(node)) follow(checker.getSymbolAtLocation(node.typeName))
    if (ts.isExpressionWithTypeArguments(node)) follow(checker.getSymbolAtLocation(node.expression))
    node.forEachChild((child) => void visit(child, name))
  }
  function follow(symbol: ts.Symbol | undefined) {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
    for (const declaration of target?.declarations ?? []) visit(declaration, `${target?.name}`)
  }

  for (const [entry, path] of entries) {
    const module = checker.getSymbolAtLocation(
      program.getSourceFile(join(root, path)) as ts.Node,
    ) as ts.Symbol
    for (const symbol of checker.getExportsOfModule(module)) {
      lines.add(`export ${entry} ${symbol.name}`)
      follow(symbol)
    }
  }
  return `${[...lines].sort().join('\n')}\n`
}

test('the public names are those that were promised', async () => {
  await expect(surface()).toMatchFileSnapshot('surface.txt')
})
