import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { checkConfig } from '@millpond/proxy/check'
import { Ajv } from 'ajv'
import { beforeAll, expect, test } from 'vitest'
import { parse } from 'yaml'
import type { Schema } from '../../scripts/build/schema.ts'
import { root } from '../support/checkout.ts'
import { thrownBy } from '../support/control.ts'
import { installedProject } from '../support/installed.ts'

/** Only a module can give these: they are callbacks, or objects with methods. */
const ONLY_IN_CODE = ['onAccess', 'logger', 'client']
/** The command reads these itself. */
const OF_THE_COMMAND = ['$schema', 'workers', 'accessLog']

let schema: Schema
beforeAll(async () => {
  schema = JSON.parse(
    readFileSync(join(await installedProject(), 'node_modules/millpond/dist/schema.json'), 'utf8'),
  )
})

interface Place {
  path: string
  schema: Schema
  /** A configuration that has this value here. */
  around(value: unknown): object
}

/** Every place in a configuration, once for each form that its value may take. */
function* placesIn(place: Place): Generator<Place> {
  const { $ref, anyOf = [], properties = {}, items, additionalProperties } = place.schema
  const inner = (step: string, innerSchema: Schema, wrap: (value: unknown) => unknown) =>
    placesIn({ path: place.path + step, schema: innerSchema, around: (value) => place.around(wrap(value)) })
  const same = (value: unknown) => value
  if ($ref) return yield* inner('', schema.definitions?.[$ref.split('/')[2]] as Schema, same)
  yield place
  for (const choice of anyOf) yield* inner('', choice, same)
  if (items) yield* inner('[0]', items, (value) => [value])
  if (typeof additionalProperties === 'object') yield* inner('.app', additionalProperties, (app) => ({ app }))
  // A CDN's provider decides which other fields it has.
  const provider = properties.provider?.anyOf?.find((choice) => choice.enum)?.enum?.[0]
  for (const [name, field] of Object.entries(properties))
    if (!OF_THE_COMMAND.includes(name))
      yield* inner(`.${name}`, field, (value) => ({ ...(provider ? { provider } : {}), [name]: value }))
}

const upstreams = { app: { servers: ['http://127.0.0.1:8001'] } }
const places = () => [
  ...placesIn({ path: '', schema, around: (value) => ({ upstreams, ...(value as object) }) }),
]

function errorAt({ around }: Place, value: unknown) {
  try {
    checkConfig(around(value))
  } catch (error) {
    return error as { path: string; code: string; expected?: string; message: string }
  }
}

test('every object has the options that checkConfig knows', () => {
  const objects = places().filter((place) => place.schema.properties && !place.schema.patternProperties)
  expect(objects.length).toBeGreaterThan(30)
  for (const place of objects) {
    const properties = place.schema.properties ?? {}
    const provider = properties.provider?.anyOf?.find((choice) => choice.enum)?.enum?.[0]
    const error = thrownBy(() => checkConfig(place.around({ ...(provider ? { provider } : {}), zzzzzz: 1 })))
    const known: string[] = [
      ...error.expected.replace('one of ', '').split(', '),
      ...(provider ? ['provider'] : []),
    ]
    // An option that is left out must refuse all that a file could hold.
    const isOnlyInCode = (name: string) =>
      ONLY_IN_CODE.includes(name) ||
      /^(?:a function|a prom-client|a store|an object with .*methods?)(?!.*, or )/.test(
        errorAt(place, { ...(provider ? { provider } : {}), [name]: null })?.expected ?? '',
      )
    const ours = Object.keys(properties).filter((name) => !OF_THE_COMMAND.includes(name))
    const theirs = known.filter((name) => name in properties || !isOnlyInCode(name))
    expect.soft(ours.sort(), place.path).toEqual(theirs.sort())
  }
})

test('checkConfig takes every word and switch that the schema offers', () => {
  // Where 0 is out of range, the schema leaves that to the check.
  const offers = places().flatMap((place) =>
    (place.schema.enum ?? []).flatMap((value) => (value === 0 ? [] : { place, value })),
  )
  const refused = offers.flatMap(({ place, value }) => {
    const error = errorAt(place, value)
    return error?.code === 'MILLPOND_INVALID_OPTION' && `.${error.path}` === place.path ? error.message : []
  })
  expect(offers.length).toBeGreaterThan(200)
  expect(refused).toEqual([])
})

test("it takes the manual's configurations, and refuses wrong ones", () => {
  const isValid = new Ajv().compile(schema)
  const examples = ['command', 'proxy', 'from-nginx']
    .flatMap((page) => [
      ...readFileSync(join(root, `docs/${page}.md`), 'utf8').matchAll(/^```yaml\n(.*?)^```/gms),
    ])
    .map(([, text]) => ({ upstreams, ...parse(text) }))
  expect(examples.length).toBeGreaterThan(2)
  for (const example of examples)
    expect(isValid(example) || isValid.errors, JSON.stringify(example)).toBe(true)
  expect(isValid({ upstreams, cache: { ttl: { 200: '1m', any: '1s' } } })).toBe(true)
  for (const wrong of [{ upstream: {} }, { workers: 'two' }, { routes: [{ cache: { tll: '1m' } }] }])
    expect(isValid({ upstreams, ...wrong }), JSON.stringify(wrong)).toBe(false)
})
