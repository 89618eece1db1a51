/** A copy to keep. V8 makes a substring a view of its parent, all of which it then keeps alive. */
export const detached = (text: string): string => ` ${text}`.slice(1)

/** Every byte of the text's UTF-8, as `%XX`. */
export const percentEncoded = (text: string): string =>
  Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&')
