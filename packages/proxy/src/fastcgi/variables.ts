import type { Outbound } from '../transport.ts'
import { type ByteText, toByteText } from './bytes.ts'
import type { Variables } from './records.ts'

/** The script that a path leads to. */
export interface Script {
  /** The root, as the FastCGI server sees it. */
  readonly root: ByteText
  /** Its path from the root, such as `/wp-admin/index.php`. */
  readonly name: ByteText
  /** What follows that in the request's path. */
  readonly pathInfo: ByteText
}

export interface ScriptRequest extends Outbound {
  readonly variables: Variables
}

export const isScriptRequest = (request: Outbound): request is ScriptRequest => 'variables' in request

/** WordPress offers permalinks without `/index.php/` only if it finds the name of a server that it knows. */
const SOFTWARE = 'millpond (like nginx)'
/** PHP turns `_` and `.` into the same character as `-`, so `X_Forwarded_For` could pose as `X-Forwarded-For`. */
const UNAMBIGUOUS_NAME = /^[a-z\d-]+$/
/** Programs take `HTTP_PROXY` for the proxy that they should use. The other two describe the body as it came. */
const NOT_PASSED = ['proxy', 'content-length', 'transfer-encoding']

/** The variables of RFC 3875 §4.1, and those that PHP apps have come to expect beside them. */
export function variablesOf(request: Outbound, script: Script, params: Variables): Variables {
  const { client, headers, target, body } = request
  const isSecure = client.scheme === 'https'
  const [, serverName = client.host, port] = /^(.*):(\d*)$/.exec(client.host) ?? []
  const query = target.indexOf('?')
  const length = body ? body.length : headers['content-length']
  const own = {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_SOFTWARE: SOFTWARE,
    SERVER_PROTOCOL: `HTTP/${client.httpVersion}`,
    SERVER_NAME: serverName.toLowerCase(),
    SERVER_PORT: port || (isSecure ? 443 : 80),
    SERVER_ADDR: client.localAddress,
    REMOTE_ADDR: client.ip,
    REMOTE_PORT: client.port,
    REQUEST_SCHEME: client.scheme,
    HTTPS: isSecure ? 'on' : undefined,
    REQUEST_METHOD: request.method,
    REQUEST_URI: target,
    QUERY_STRING: query === -1 ? '' : target.slice(query + 1),
    DOCUMENT_ROOT: script.root,
    DOCUMENT_URI: script.name + script.pathInfo,
    SCRIPT_NAME: script.name,
    SCRIPT_FILENAME: script.root + script.name,
    // PATH_TRANSLATED is left out: with `cgi.fix_pathinfo=0`, PHP would run that file in place of the script.
    PATH_INFO: script.pathInfo || undefined,
    CONTENT_TYPE: headers['content-type'] ?? '',
    CONTENT_LENGTH: length ?? '',
    HTTP_CONTENT_LENGTH: length,
    // PHP's `cgi.force_redirect` asks for it.
    REDIRECT_STATUS: 200,
  }

  const variables = new Map<ByteText, ByteText>()
  for (const [name, value] of Object.entries(own)) if (value !== undefined) variables.set(name, String(value))
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined || !UNAMBIGUOUS_NAME.test(name) || NOT_PASSED.includes(name)) continue
    const joined = Array.isArray(value) ? value.join(name === 'cookie' ? '; ' : ', ') : value
    variables.set(`HTTP_${name.toUpperCase().replaceAll('-', '_')}`, joined)
  }
  for (const [name, value] of params) variables.set(name, value)
  return variables
}

export const paramsOf = (params: Readonly<Record<string, string | number>> = {}): Variables =>
  new Map(Object.entries(params).map(([name, value]) => [name, toByteText(String(value))]))
