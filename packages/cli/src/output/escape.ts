function escaped(character: string): string {
  const code = character.codePointAt(0) as number
  return code < 256 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u{${code.toString(16)}}`
}

/** Text for a terminal. It cannot start a line, move the cursor or change the direction of writing. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escaped)

/** One field of a log line: visible ASCII with no space, quote or backslash of its own, and never empty. */
export const field = (text: string | undefined): string =>
  text ? text.replace(/[^!#-[\]-~]/gu, escaped) : '-'
