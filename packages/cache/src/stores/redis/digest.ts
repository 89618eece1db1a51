import { hash } from 'node:crypto'

/** Keys and variants may hold cookies and user ids, so Redis sees only their hashes. */
export const digest = (text: string, length: number): string =>
  hash('sha256', text, 'base64url').slice(0, length)
