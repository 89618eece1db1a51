import type { OutgoingHttpHeader, ServerResponse } from 'node:http'

// `writeHead(status, reason?, headers?)` takes its headers as an object, a flat list, or a list of pairs.

type Field = [name: string, value: OutgoingHttpHeader]

export function isValidStatus(status: unknown): boolean {
  const code = (status as number) | 0
  return code >= 100 && code <= 999
}

export function headersIn([, second, third]: unknown[]): unknown {
  return typeof second === 'string' ? third : (third ?? second)
}

/** A flat list whose last name has no value. */
export function isUnevenList(headers: unknown): boolean {
  return Array.isArray(headers) && !Array.isArray(headers[0]) && headers.length % 2 !== 0
}

export function fieldsIn(headers: unknown): Field[] {
  if (!Array.isArray(headers)) return Object.entries((headers ?? {}) as Record<string, OutgoingHttpHeader>)
  if (Array.isArray(headers[0])) return headers as Field[]
  const fields: Field[] = []
  for (let index = 0; index < headers.length; index += 2) fields.push([headers[index], headers[index + 1]])
  return fields
}

/** Sets headers as `writeHead` does. They replace the response's own, and a list may repeat a name. */
export function applyHeaders(res: ServerResponse, headers: unknown): void {
  const seen = Array.isArray(headers) ? new Set<string>() : undefined
  for (const [name, value] of fieldsIn(headers)) {
    if (!name) continue
    const key = seen && String(name).toLowerCase()
    const isRepeated = key !== undefined && seen?.has(key)
    if (key !== undefined) seen?.add(key)
    res.setHeader(name, isRepeated ? ([res.getHeader(name), value].flat() as string[]) : value)
  }
}
