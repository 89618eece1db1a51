// Makes the JSON Schema of the command's configuration from its types and their doc comments.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Rolldown } from 'tsdown'
import ts from 'typescript'

export interface Schema {
  [keyword: string]: unknown
  $ref?: string
  type?: string
  enum?: unknown[]
  anyOf?: Schema[]
  items?: Schema
  properties?: Record<string, Schema>
  additionalProperties?: Schema | boolean
  definitions?: Record<string, Schema>
}

const root = join(import.meta.dirname, '../..')
const { StringLike, NumberLike, Undefined, Never, Any, Unknown } = ts.TypeFlags
const VARIABLE = { $ref: '#/definitions/Variable' }

class SchemaWriter {
  readonly #checker: ts.TypeChecker
  readonly #names = new Map<ts.Type, string>()
  readonly definitions: Record<string, Schema> = { Variable: { type: 'string', pattern: '\\$\\{.+\\}' } }

  constructor(checker: ts.TypeChecker) {
    this.#checker = checker
  }

  /** Gives undefined for what only a program can give, such as a callback. */
  schemaOf(type: ts.Type): Schema | undefined {
    if (type.flags & (Any | Unknown)) return {}
    const members = (type.isUnion() ? type.types : [type]).filter(
      ({ flags }) => !(flags & (Undefined | Never)),
    )
    const literals = members.flatMap((member) => this.#literalOf(member) ?? [])
    const others = members.filter((member) => this.#literalOf(member) === undefined)
    const choices = [
      ...(literals.length > 0 ? [{ enum: literals.sort() }] : []),
      ...others.flatMap((member) => this.#choiceOf(member) ?? []),
    ]
    const takesText = choices.some((choice) => choice.type === 'string')
    const takesScalar = choices.some((choice) => choice.enum || choice.type === 'number')
    if (takesScalar && !takesText) choices.push(VARIABLE)
    const distinct = [...new Set(choices.map((choice) => JSON.stringify(choice)))].sort()
    return distinct.length > 1 ? { anyOf: distinct.map((text) => JSON.parse(text)) } : choices[0]
  }

  objectOf(type: ts.Type): Schema {
    const properties: Record<string, Schema> = {}
    const required: string[] = []
    for (const field of type.getProperties()) {
      const schema = this.schemaOf(this.#checker.getTypeOfSymbol(field))
      if (!schema) continue
      const comment = ts
        .displayPartsToString(field.getDocumentationComment(this.#checker))
        .replace(/\s+/g, ' ')
      // Beside a `$ref`, this draft of JSON Schema ignores all else.
      properties[field.name] = {
        description: comment || undefined,
        ...(schema.$ref ? { anyOf: [schema] } : schema),
      }
      if (!(field.flags & ts.SymbolFlags.Optional)) required.push(field.name)
    }
    const byNumber = type.getNumberIndexType()
    return {
      type: 'object',
      properties,
      ...(byNumber && { patternProperties: { '^\\d+$': this.schemaOf(byNumber) } }),
      ...(required.length > 0 && { required }),
      additionalProperties: false,
    }
  }

  #literalOf(type: ts.Type): unknown {
    if (type.flags & ts.TypeFlags.BooleanLiteral) return this.#checker.typeToString(type) === 'true'
    return type.isLiteral() ? type.value : undefined
  }

  #choiceOf(type: ts.Type): Schema | undefined {
    const parts = type.isIntersection() ? type.types : [type]
    if (parts.some(({ flags }) => flags & StringLike)) return { type: 'string' }
    if (type.flags & NumberLike) return { type: 'number' }
    if (type.flags & ts.TypeFlags.Null) return { type: 'null' }
    if (this.#checker.isArrayLikeType(type)) {
      const items = this.schemaOf(type.getNumberIndexType() as ts.Type)
      return items && { type: 'array', items }
    }
    const fields = type.getProperties()
    if (type.getCallSignatures().length > 0 || fields.some((field) => this.#isRequiredFunction(field)))
      return undefined
    const values = type.getStringIndexType()
    if (values) return { type: 'object', additionalProperties: this.schemaOf(values) ?? false }
    // Another package's options, such as ioredis's, are that package's to check.
    if (
      fields.some(({ declarations }) =>
        declarations?.[0]?.getSourceFile().fileName.includes('/node_modules/'),
      )
    )
      return { type: 'object' }
    return this.#named(type)
  }

  #isRequiredFunction(field: ts.Symbol): boolean {
    const isOptional = field.flags & ts.SymbolFlags.Optional
    return !isOptional && this.#checker.getTypeOfSymbol(field).getCallSignatures().length > 0
  }

  #named(type: ts.Type): Schema {
    const name = this.#names.get(type) ?? (type.aliasSymbol ?? type.symbol)?.name
    if (!this.#names.has(type)) {
      if (!name || !/^[A-Z]/.test(name) || name in this.definitions) return this.objectOf(type)
      this.#names.set(type, name)
      this.definitions[name] = {}
      this.definitions[name] = this.objectOf(type)
    }
    return { $ref: `#/definitions/${name}` }
  }
}

function createSchema(): Schema {
  const source = join(root, 'packages/cli/src/config/types.ts')
  const base = JSON.parse(readFileSync(join(root, 'tsconfig.base.json'), 'utf8')).compilerOptions
  const { options } = ts.convertCompilerOptionsFromJson(base, root)
  const program = ts.createProgram([source], { ...options, pathsBasePath: root })
  const checker = program.getTypeChecker()
  const declaration = program.getSourceFile(source)?.statements.find(ts.isInterfaceDeclaration) as ts.Node
  const writer = new SchemaWriter(checker)
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'The configuration of millpond proxy',
    ...writer.objectOf(checker.getTypeAtLocation(declaration)),
    definitions: writer.definitions,
  }
}

export const jsonSchema = (): Rolldown.Plugin => ({
  name: 'json-schema',
  generateBundle() {
    this.emitFile({
      type: 'asset',
      fileName: 'schema.json',
      source: `${JSON.stringify(createSchema(), null, 2)}\n`,
    })
  },
})
