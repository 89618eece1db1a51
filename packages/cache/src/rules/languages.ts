import { splitNames } from '@millpond/core'

/** An Accept-Language field in one spelling, with its members in the client's order. */
export function languagesOf(field: string | undefined): string[] {
  return splitNames(field).map((member) => member.replace(/\s+/g, '').replace(/;q=1(?:\.0*)?$/, ''))
}

/** The language that the client wants more than any other, if there is just one. */
export function favouriteOf(field: string | undefined): string | undefined {
  const favourites = languagesOf(field).filter((member) => !member.includes(';'))
  return favourites.length === 1 ? favourites[0] : undefined
}
