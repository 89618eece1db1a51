import { expect, test } from 'vitest'
import { gate } from '../support/control.ts'
import { withClocks } from './clock.ts'
import { cookiesOf } from './visitor.ts'

const NEW = [expect.stringMatching(/^millpond\.sid=ID/)]

async function login(request: any) {
  await request.session.regenerate()
  request.session.user = 'alice'
}

const LATE: Record<string, (request: any) => unknown> = {
  writes: ({ session }) => session.set('csrf', 1),
  saves: ({ session }) => Object.assign(session, { csrf: 1 }).save(),
  'sets maxAge': ({ session }) => void Object.assign(session.cookie, { maxAge: 60_000 }),
  destroys: ({ session }) => session.destroy(),
  'destroys and writes': ({ session }) => session.destroy().then(() => session.set('flash', 1)),
  regenerates: ({ session }) => session.regenerate(['user', 'cart']),
}

withClocks((open) => {
  test('a late request leaves the new cookie alone and gains nothing, in every order', async () => {
    const { visitor } = await open()
    for (const [name, act] of Object.entries(LATE)) {
      const alice = visitor()
      await alice.put({ cart: 1 })
      const [old, loaded, loggingIn] = [alice.copy(), gate(), gate()]
      const arrivedBefore = old.run((request: any) => loaded.pass().then(() => act(request)))
      await loaded.reached()
      const response = alice.run((request: any) => login(request).then(loggingIn.pass))
      await loggingIn.reached()
      const during = await old.run(act)
      loggingIn.open()
      await response
      loaded.open()
      const answers = [during, await arrivedBefore, await old.run(act)]
      expect([name, ...answers.map((answer) => [answer.status, ...cookiesOf(answer)])]).toEqual([
        name,
        [200],
        [200],
        [200],
      ])
      expect([await alice.data(), await old.data()]).toEqual([{ user: 'alice' }, {}])
    }
  })

  test('so it does after destroy and a write, and after a login from an expired session', async () => {
    const { visitor, pass } = await open()
    const [alice, bob] = [visitor(), visitor()]
    await bob.put({ cart: 1 })
    await pass('2d')
    await alice.put({ cart: 1 })
    const late = [alice.copy(), bob.copy()]
    await alice.run(({ session }: any) => session.destroy().then(() => session.set('user', 'alice')))
    await bob.run(login)
    for (const each of late) expect(cookiesOf(await each.put({ csrf: 1 }))).toEqual([])
  })

  test('a visitor who lost the response can log in again at once, and store anything after 30 seconds', async () => {
    const { visitor, pass } = await open()
    const alice = visitor()
    await alice.put({ cart: 1 })
    await alice.copy().run(login)
    const retry = alice.copy()
    await retry.run(login)
    expect(await retry.data()).toEqual({ user: 'alice' })
    await pass('45s')
    expect(cookiesOf(await alice.put({ csrf: 1 }))).toEqual(NEW)
  })

  test("a visitor who lost the response can use a new form's token, which never hides the login", async () => {
    const { visitor, pass } = await open()
    const [alice, winner] = [visitor(), visitor()]
    await alice.put({ csrf: 1 })
    winner.jar.set('millpond.sid', alice.jar.get('millpond.sid'))
    await winner.run(login)
    await pass('3s')
    expect(cookiesOf(await alice.put({ csrf: 2 }))).toEqual([expect.stringMatching(/^millpond\.sid\.new=/)])
    winner.jar.set('millpond.sid.new', alice.jar.get('millpond.sid.new'))
    expect(await winner.data()).toEqual({ user: 'alice' })
    expect([cookiesOf(await alice.get('/untouched')), await alice.data()]).toEqual([[], { csrf: 2 }])
    await alice.run(login)
    expect([[...alice.jar.keys()], await alice.data()]).toEqual([['millpond.sid'], { user: 'alice' }])
  })

  test('a logout by regenerate, or a field set to undefined, is no lost change', async () => {
    const { visitor, site } = await open()
    const alice = visitor()
    await alice.run(({ session }: any) => void Object.assign(session, { returnTo: undefined }))
    await alice.run(login)
    await alice.run(({ session }: any) => session.regenerate())
    await alice.data()
    expect(site.logs).toEqual([])
  })

  test('a visitor whose session was ended or has expired gets a new one at once', async () => {
    const { visitor, pass } = await open()
    for (const end of [
      ({ session }: any) => session.destroy(),
      ({ session }: any) => session.regenerate(),
      () => pass('2d').then(String),
    ]) {
      const alice = visitor()
      await alice.put({ user: 'alice' })
      await alice.copy().run(end)
      expect(cookiesOf(await alice.put({ csrf: 1 }))).toEqual(NEW)
    }
  })
})
