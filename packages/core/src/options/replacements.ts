// People who move to Millpond bring the options of the package that it replaces. No spelling leads from those names
// to ours, so each plugin lists them.

/** Our option for the same job, and advice. With only advice, nothing takes its place. */
export type Replacement = readonly [ours: string | undefined, advice?: string]
export type Replacements = Readonly<Record<string, Replacement>>

/** A symbol is kept when the fields are spread into another set, and is not taken for a field. */
const REPLACEMENTS = Symbol('replacements')
const SECTIONS = Symbol('sections')

export const notNeeded = (reason: string): Replacement => [undefined, `It is not needed: ${reason}.`]

/** Adds other packages' options to a set of fields, for the error that names an unknown one. */
export function withReplacements<F extends object>(fields: F, replacements: Replacements): F {
  return { ...fields, [REPLACEMENTS]: replacements }
}

/** Adds the fields of each plugin to the set that holds the plugins, for an option that was given one level too high. */
export function withSections<F extends object>(fields: F, sections: Record<string, object>): F {
  return { ...fields, [SECTIONS]: sections }
}

/** Where an unknown option would have been known, as itself or as another package's. */
export function sectionsWith(fields: object, name: string): string[] {
  const sections = (fields as { [SECTIONS]?: Record<string, object> })[SECTIONS] ?? {}
  return Object.entries(sections).flatMap(([section, inner]) =>
    Object.hasOwn(inner, name) || replacementOf(inner, name) ? section : [],
  )
}

export function replacementOf(fields: object, name: string): Replacement | undefined {
  const replacements = (fields as { [REPLACEMENTS]?: Replacements })[REPLACEMENTS] ?? {}
  return Object.hasOwn(replacements, name) ? replacements[name] : undefined
}
