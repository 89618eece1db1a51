import type { Access } from '@millpond/proxy'
import { field } from './escape.ts'

/** Always ten fields, with one space between them. */
export function accessLine(access: Access): string {
  const { time, ip, method, host, url, status, bytes, durationMs, outcome, server } = access
  const request = `${field(ip)} ${field(method)} ${field(host)} ${field(url)}`
  const response = `${status} ${bytes} ${durationMs.toFixed(1)}ms ${field(outcome)} ${field(server)}`
  return `${time.toISOString()} ${request} ${response}`
}
