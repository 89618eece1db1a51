import { hash } from 'node:crypto'

/** RFC 9110 §5.6.2. */
export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

/** 192 bits of SHA-256, to stand in a store's key for text that may be long or private. */
export const digest = (text: string): string => hash('sha256', text, 'base64url').slice(0, 32)

/** A copy to keep. V8 makes a substring a view of its parent, all of which it then keeps alive. */
export const detached = (text: string): string => ` ${text}`.slice(1)

/** Every byte of the text's UTF-8, as `%XX`. */
export const percentEncoded = (text: string): string =>
  Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&')

/** By its type, any request header may be such a list, and callbacks give headers back. */
export const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string')
