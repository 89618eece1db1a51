import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
// Loading these takes a while, which should not count against a test.
import 'millpond/express'
import 'millpond/fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Client } from '../support/client.ts'
import { times } from '../support/control.ts'
import { exampleFolder, examplesOf } from '../support/manual.ts'

const USERS = `export const findUser = async (name, password) => password === 'right' && { name: name.toLowerCase() }`
const WRONG = '/login?failed'

async function startRecipe(index: number) {
  vi.stubEnv('SESSION_SECRET', 'a secret that is long enough for the sessions')
  const folder = exampleFolder()
  writeFileSync(join(folder, 'users.js'), USERS)
  writeFileSync(join(folder, 'app.js'), examplesOf('docs/recipes/failed-logins.md', 'js')[index])
  const { app, pond = app.millpond } = await import(join(folder, 'app.js'))
  await app.ready?.()
  const server = (app.server ?? app).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = new Client(server.address().port)
  onTestFinished(() => {
    client.close()
    server.close()
    return pond.close()
  })
  const post = (path: string, body: string, more = {}) =>
    client.ask(path, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/x-www-form-urlencoded', ...more },
    })
  /** Gives where the attempt was sent, or else its status. */
  async function logIn(username: string, password: string, more = {}) {
    const { status, headers } = await post(
      '/login',
      String(new URLSearchParams({ username, password })),
      more,
    )
    return headers.location ?? status
  }
  return { pond, post, logIn }
}

describe.each([
  ['Express', 0],
  ['Fastify', 1],
])('the recipe for %s', (_name, index) => {
  test('counts wrong passwords for an account, until it is reset', async () => {
    const { pond, post, logIn } = await startRecipe(index)
    for (let round = 0; round < 6; round++) expect(await logIn('ann', 'right')).toBe('/account')
    const cookie = (await post('/login', 'username=eve&password=right')).headers['set-cookie'][0].split(
      ';',
    )[0]
    const guesses = await times(8, (guess) => logIn(guess % 2 ? 'ann' : 'ANN', 'wrong', { cookie }))
    expect(guesses.sort()).toEqual([...Array(5).fill(WRONG), 429, 429, 429])
    expect([await logIn('ann', 'right'), await logIn('bob', 'right')]).toEqual([429, '/account'])
    expect((await post('/login?username=ann', 'password=right')).status).toBe(429)
    await pond.limiter({ name: 'login-account', limit: 5, window: '15m' }).reset('ann')
    expect(await logIn('ann', 'right')).toBe('/account')
  })

  test('counts wrong passwords from an address', async () => {
    const { logIn } = await startRecipe(index)
    const guesses = await times(21, (guess) => logIn(`user${guess}`, 'wrong'))
    expect(guesses.sort()).toEqual([...Array(20).fill(WRONG), 429])
  })
})
