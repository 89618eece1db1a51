import { createPrivateKey, X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createSecureContext } from 'node:tls'
import { conflict, HIDDEN, invalid, messageOf, type Option, object, option, transform } from '@millpond/core'

/** As PEM text. */
export interface Certificate {
  readonly cert: string
  readonly key: string
}

/** Whatever may be a key's text is kept out of errors. */
const shown = (given: string): unknown => (given.length > 160 || /\n|-----/.test(given) ? HIDDEN : given)

function pem(expected: string, check: (text: string) => unknown): Option<string> {
  const read = (given: string, path: string): string => {
    try {
      const text = given.includes('-----BEGIN') ? given : readFileSync(given, 'utf8')
      check(text)
      return text
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException
      throw invalid(
        path,
        shown(given),
        syscall ? `a file that can be read, but reading it gave ${code}` : expected,
      )
    }
  }
  return option(expected, (value) => typeof value === 'string', read)
}

const fields = {
  cert: pem('a certificate in PEM format, or its file', (text) => new X509Certificate(text)),
  // Without a passphrase here, OpenSSL would ask for one at the terminal.
  key: pem('a private key in PEM format with no passphrase, or its file', (key) =>
    createPrivateKey({ key, passphrase: '' }),
  ),
}

export const tlsOption: Option<Certificate> = transform(object(fields), ({ cert, key }, path) => {
  if (cert === undefined) throw invalid(`${path}.cert`, cert, fields.cert.expected)
  if (key === undefined) throw invalid(`${path}.key`, key, fields.key.expected)
  if (!new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)))
    throw conflict(`${path}.key`, `it is not the key of the first certificate in ${path}.cert`)
  try {
    createSecureContext({ cert, key })
  } catch (error) {
    throw conflict(path, `OpenSSL refuses this certificate (${messageOf(error)})`)
  }
  return { cert, key }
})
