/**
 * Whether `text` matches a pattern in which `*` is any run of characters and all else is literal. Patterns are
 * URLs and parameter names, whose `?`, `[`, `!` and `\` a glob library would read as syntax.
 */
export function matchesGlob(pattern: string, text: string): boolean {
  const [first = '', ...middle] = pattern.split('*')
  const last = middle.pop()
  if (last === undefined) return text === first
  if (!text.startsWith(first)) return false

  // Taking each part at its earliest place never rules out a match, so there is no backtracking.
  let position = first.length
  for (const part of middle) {
    position = text.indexOf(part, position)
    if (position === -1) return false
    position += part.length
  }
  return text.length - last.length >= position && text.endsWith(last)
}
