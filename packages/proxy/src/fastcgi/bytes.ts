/**
 * Text with one character for each byte, which is how Node gives a request's target and headers. Paths and
 * variables stay in this form, so that a name that is not UTF-8 reaches the disk and PHP unchanged.
 */
export type ByteText = string

export const toByteText = (text: string): ByteText => Buffer.from(text).toString('latin1')

export const bytesOf = (text: ByteText): Buffer => Buffer.from(text, 'latin1')

/** For the log: one line, in which nothing can move a terminal's cursor or reorder the text. */
export const printable = (text: ByteText): string =>
  bytesOf(text)
    .toString()
    .replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (found) =>
      found === '\n' ? '\\n' : `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
    )
