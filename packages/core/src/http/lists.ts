/** The members of a comma-separated field (RFC 9110 §5.6.1). A comma inside quotes does not separate. */
export function splitList(field: string | undefined): string[] {
  if (!field) return []
  const members: string[] = []
  let start = 0
  let quoted = false
  for (let index = 0; index <= field.length; index++) {
    const character = field[index]
    if (character === '"') quoted = !quoted
    else if (character === '\\' && quoted && index + 1 < field.length) index++
    else if (character === undefined || (character === ',' && !quoted)) {
      const member = field.slice(start, index).trim()
      if (member) members.push(member)
      start = index + 1
    }
  }
  return members
}

/** A list of field names, in lower case. */
export function splitNames(field: string | undefined): string[] {
  return splitList(field?.toLowerCase())
}

/** Joins two `Vary` fields, keeping the first spelling of each name. */
export function mergeVary(current: string | undefined, added: string): string {
  if (current === undefined && !/[,*]/.test(added)) return added.trim()
  const names = new Map<string, string>()
  for (const name of [...splitList(current), ...splitList(added)]) {
    if (!names.has(name.toLowerCase())) names.set(name.toLowerCase(), name)
  }
  return names.has('*') ? '*' : [...names.values()].join(', ')
}

/** `text/html` of `Text/HTML; charset=utf-8`. */
export function mediaTypeOf(contentType = ''): string {
  const end = contentType.indexOf(';')
  return (end === -1 ? contentType : contentType.slice(0, end)).trim().toLowerCase()
}
