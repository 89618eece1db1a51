import { Kind, parse } from '@0no-co/graphql.web'

// A cached POST route may be a GraphQL endpoint, where one URL takes both reads and writes.

/** With one of these, the server may run a document that it keeps itself, which we cannot see. */
const ID_FIELDS = ['id', 'documentId', 'doc_id', 'docId', 'queryId']
const OTHER_FIELDS = ['query', 'operationName', 'variables', 'extensions', 'persisted']
const GRAPHQL_PATH = /(?:graphql|\bgql\b)/i
/** Only such text needs the parser. */
const WRITE_KEYWORD = /\b(?:mutation|subscription)\b/

type Fields = Record<string, unknown>

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null

function isQuery(document: string, operationName: unknown): boolean {
  if (!WRITE_KEYWORD.test(document)) return true
  try {
    const operations = parse(document).definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION)
    const chosen = operationName ? operations.filter(({ name }) => name?.value === operationName) : operations
    return chosen.length > 0 && chosen.every(({ operation }) => operation === 'query')
  } catch {
    return false
  }
}

function hasHash({ extensions, persisted, documentId }: Fields): boolean {
  if (persisted || (typeof documentId === 'string' && documentId.startsWith('sha256:'))) return true
  return typeof extensions === 'string'
    ? extensions.includes('persistedQuery')
    : isObject(extensions) && 'persistedQuery' in extensions
}

/** A body that is little more than the id of a document. */
function isIdAlone(fields: Fields): boolean {
  const names = Object.keys(fields)
  const hasId = names.some(
    (name) => name !== 'id' && ID_FIELDS.includes(name) && typeof fields[name] === 'string',
  )
  return hasId && names.every((name) => ID_FIELDS.includes(name) || OTHER_FIELDS.includes(name))
}

/** A search form has a `query` too, but its text has no braces. */
const isDocument = (query: unknown): query is string => typeof query === 'string' && query.includes('{')

function mayWrite(fields: Fields, isEndpoint: boolean): boolean {
  const { query, operationName } = fields
  if (hasHash(fields) || isIdAlone(fields)) return true
  const hasId = ID_FIELDS.some((name) => fields[name] !== undefined && fields[name] !== null)
  const isGraphql =
    isEndpoint ||
    'operationName' in fields ||
    (hasId && 'variables' in fields) ||
    [query].flat().some(isDocument)
  return isGraphql && (hasId || !isDocument(query) || !isQuery(query, operationName))
}

/** The app's parser may have left JSON or a form as text. */
function operationsIn(body: unknown, mediaType: string): unknown[] {
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return [body].flat()
  const text = String(body)
  if (mediaType === 'application/x-www-form-urlencoded') return [fieldsOf(text)]
  try {
    return [JSON.parse(text)].flat()
  } catch {
    return [{ query: text }]
  }
}

/** A repeated name gives a list, which is no query. */
function fieldsOf(form: string): Fields {
  const parameters = new URLSearchParams(form)
  const read = (name: string): unknown => {
    const values = parameters.getAll(name)
    return values.length > 1 ? values : values[0]
  }
  const names = [...ID_FIELDS, ...OTHER_FIELDS]
  return Object.fromEntries(names.filter((name) => parameters.has(name)).map((name) => [name, read(name)]))
}

/** Whether a POST is a GraphQL mutation, or a GraphQL operation that cannot be told to be a query. */
export function mayMutate(url: string, mediaType: string, body: unknown): boolean {
  const [path = '', search = ''] = url.split(/\?(.*)/s)
  const isEndpoint = GRAPHQL_PATH.test(path) || mediaType.startsWith('application/graphql')
  const operations = operationsIn(body, mediaType).map((fields) => (isObject(fields) ? fields : {}))
  // Some servers let the URL's parameters override the body's.
  const inUrl = fieldsOf(search)
  return operations.some(
    (fields) => mayWrite(fields, isEndpoint) || mayWrite({ ...fields, ...inUrl }, isEndpoint),
  )
}

/** Servers should refuse a mutation in a GET, but not all do. A persisted operation that comes by GET is a query. */
export function isMutationInUrl(url: string): boolean {
  if (!url.includes('query=')) return false
  const { query, operationName } = fieldsOf(url.slice(url.indexOf('?')))
  return [query].flat().some((text) => isDocument(text) && !isQuery(text, operationName))
}

/**
 * Whether a response is a GraphQL result with errors, or a batch that holds one. Servers send those with status 200.
 * `sent` is the request's body, as the app's parser left it.
 */
export function hasGraphqlErrors(url: string, sent: unknown, body: Buffer): boolean {
  const path = url.includes('?') ? url.slice(0, url.indexOf('?')) : url
  const search = url.slice(path.length + 1)
  const isOperation = (fields: unknown): boolean =>
    isObject(fields) && (isDocument(fields.query) || hasHash(fields))
  const isGraphql =
    GRAPHQL_PATH.test(path) ||
    (search !== '' && isOperation(fieldsOf(search))) ||
    (sent !== undefined && operationsIn(sent, '').some(isOperation))
  if (!isGraphql || !body.includes('"errors"')) return false
  return operationsIn(body, '').some(
    (result) => isObject(result) && Array.isArray(result.errors) && result.errors.length > 0,
  )
}
