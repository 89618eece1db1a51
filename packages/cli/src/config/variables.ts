const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^{}]*))?\}/g
const ONLY_A_REFERENCE = /^\$\{[^}]*\}$/

/** A reference as a shell, nginx or Compose would take it. Left as text, it could become a token that anyone can guess. */
export const hasForeignReference = (text: string): boolean =>
  /^\$[A-Z_][A-Z\d_]*$/.test(text) || /(?<!\$)\$\{/.test(text.replace(REFERENCE, ''))

/**
 * Puts the environment's values in the place of `${NAME}` and `${NAME:-default}`. Unless it is quoted, a reference
 * by itself may also give a number or a switch.
 */
export function substitute(text: string, isQuoted: boolean, onUnset: (name: string) => never): unknown {
  const result = text.replace(REFERENCE, (whole, isEscaped: string, name: string, fallback?: string) => {
    if (isEscaped) return whole.slice(1)
    const value = Object.hasOwn(process.env, name) ? process.env[name]?.trim() : undefined
    return value || (fallback ?? onUnset(name))
  })
  const isTyped = !isQuoted && ONLY_A_REFERENCE.test(text) && /^(?:true|false|0|[1-9]\d{0,8})$/.test(result)
  return isTyped ? JSON.parse(result) : result
}
