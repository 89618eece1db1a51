import type { Ask, Client } from '../support/client.ts'

export const secret = 'a secret that is long enough for a test'

/** The Set-Cookie headers of an answer, with each session's signed id shown as `ID`. */
export const cookiesOf = ({ headers }: { headers: any }): string[] =>
  (headers['set-cookie'] ?? []).map((cookie: string) =>
    cookie.replace(/=[\w-]{32}\.[\w-]{43}/, '=ID').replace(/; (?:Expires=[^;]*|HttpOnly|SameSite=Lax)/g, ''),
  )

/** A client that keeps its cookies. */
export function visitorOf(client: Pick<Client, 'ask'>, jar = new Map<string, string>()) {
  const header = () => [...jar].map((pair) => pair.join('=')).join('; ')
  async function ask(path: string, { headers, ...rest }: Ask = {}) {
    const answer = await client.ask(path, {
      ...rest,
      headers: { ...(jar.size > 0 && { cookie: header() }), ...headers },
    })
    for (const cookie of answer.headers['set-cookie'] ?? []) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie) as string[]
      if (value) jar.set(name, value)
      else jar.delete(name)
    }
    return answer
  }
  return {
    jar,
    header,
    ask,
    get: (path: string, headers?: Ask['headers']) => ask(path, { headers }),
    /** Another visitor who has copied the cookies as they are now. */
    copy: (to = client) => visitorOf(to, new Map(jar)),
  }
}
