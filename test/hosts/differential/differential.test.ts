import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { recordingLogger } from '../../support/control.ts'
import { type Host, hosts } from '../../support/hosts.ts'
import { seeded } from '../../support/properties.ts'
import { CALLS, type Script, scriptsFor } from './calls.ts'
import { type Outcome, overHttp1, overHttp2 } from './wire.ts'

// The same response calls, right and wrong, are made on a bare host and on one with Millpond. The differences that
// are allowed here are those of docs/compatibility.md. For a longer search, set DIFFERENTIAL_RUNS and DIFFERENTIAL_SEED.

const numRuns = Number(process.env.DIFFERENTIAL_RUNS ?? 120)
const seed = Number(process.env.DIFFERENTIAL_SEED ?? seeded.seed)

interface Mode {
  options: object
  route?: object
  /** The headers that these options ask for. */
  adds: string[]
}

const MODES: Record<string, Mode> = {
  'no options': { options: {}, adds: [] },
  // The handler writes to the session, so the response is held while that is saved.
  sessions: { options: { session: { secret: 's'.repeat(32), cookie: { name: 'sid' } } }, adds: ['vary'] },
  'a cached miss': {
    options: {},
    route: { cache: { ttl: '1h', storeIf: async () => true } },
    adds: ['cache-status', 'x-cache-status'],
  },
}

/** Makes a script's calls, and notes what each one throws and how the response looks afterwards. */
async function perform(host: Host, script: Script, target: any, log: string[]) {
  const raw = target.raw ?? target
  // A write after the end is reported by this event.
  raw.on('error', () => {})
  for (const name of script.calls) {
    // Over HTTP/2 a write after the end resets the stream, and later calls depend on how far that has got.
    const resets = host.isHttp2 && raw.writableEnded && name.startsWith('raw.write(')
    let result = 'returned'
    try {
      if (name === 'await') await undefined
      else CALLS[host.framework][name](target)
    } catch (error: any) {
      result = `threw ${error.code ?? error.name}`
    }
    const state =
      script.ending === 'none' ? '' : `, headersSent ${raw.headersSent}, ended ${raw.writableEnded}`
    log.push(`${name} ${result}${state}`)
    if (resets) return
  }
  if (script.ending === 'throw') throw new Error('thrown')
  if (script.ending === 'none') return
  if (host.framework === 'express' || raw.headersSent || target.sent) raw.end()
  else target.send('last')
}

async function start(host: Host, mode?: Mode) {
  const builder = host.create({})
  const { app } = builder
  onTestFinished(() => builder.close())
  const pond = mode && (await builder.addMillpond({ logger: recordingLogger(), ...mode.options }))
  let current: { script: Script; log: string[]; done?: Promise<unknown> }

  function run(request: any, target: any) {
    if (mode && 'session' in mode.options) request.session.seen = true
    const running = perform(host, current.script, target, current.log)
    current.done = running.catch(() => {})
    return running
  }

  if (host.framework === 'express') {
    app.get('/:id', mode?.route ? pond.route(mode.route) : [], (req: any, res: any, next: any) => {
      run(req, res).catch(next)
    })
    app.use((error: any, _req: any, res: any, next: any) => {
      if (res.headersSent) return next(error)
      try {
        res.status(500).end(String(error.code ?? error.message))
      } catch {
        res.destroy()
      }
    })
  } else {
    // Where a route has any onSend hook, Fastify gives the error handler what `reply.send` would have thrown.
    if (!mode) app.addHook('onSend', (_request: any, _reply: any, _payload: any, done: any) => done())
    app.get('/:id', { config: mode?.route ?? {} }, (request: any, reply: any) => {
      run(request, reply).catch((error) => {
        try {
          if (reply.raw.headersSent || reply.sent) reply.raw.end()
          else reply.send(error)
        } catch {
          reply.raw.destroy()
        }
      })
    })
  }
  const port = await builder.listen()

  return async (script: Script, path: string, headers = {}) => {
    current = { script, log: [] }
    const outcome = await (host.isHttp2 ? overHttp2 : overHttp1)(port, script.method, path, headers)
    await current.done
    return { outcome, log: current.log }
  }
}

/** Leaves out what Millpond is meant to add. */
function comparable(outcome: Outcome, bare: Outcome, ours: Outcome, { adds }: Mode) {
  if (outcome === 'broken') return outcome
  const { date: _date, etag, 'set-cookie': cookies = [], ...headers } = outcome.headers
  for (const name of adds) delete headers[name]
  // A success that turns into an error loses its lifetime and its validators.
  const isDisowned =
    ours !== 'broken' && ours.status >= 400 && ours.headers['cache-control']?.[0] === 'no-store'
  if (isDisowned) delete headers['cache-control']
  const bareTag = bare === 'broken' || isDisowned ? undefined : bare.headers.etag
  return {
    ...outcome,
    headers,
    cookies: cookies.filter((cookie) => !cookie.startsWith('sid=')),
    etag: bareTag && etag?.map((tag) => tag.replace(/^W\//, '')),
  }
}

describe.each(hosts)('$name', (host) => {
  test.each(Object.keys(MODES))(
    'behaves as it does without Millpond, with %s',
    async (name) => {
      const mode = MODES[name]
      const [bare, withMillpond] = [await start(host), await start(host, mode)]
      let count = 0
      let revalidated = 0

      const agrees = async (script: Script) => {
        const path = `/${count++}`
        const expected = await bare(script, path)
        const { outcome, log } = await withMillpond(script, path)
        expect(log).toEqual(expected.log)
        expect(comparable(outcome, expected.outcome, outcome, mode)).toEqual(
          comparable(expected.outcome, expected.outcome, outcome, mode),
        )

        if (outcome === 'broken' || outcome.status >= 300 || !outcome.headers.etag) return
        const again = await withMillpond(script, path, { 'if-none-match': outcome.headers.etag[0] })
        // On Fastify, what is written to the raw response passes by all hooks, Millpond's included.
        const isRaw = script.calls.some((call) => /^raw\.(write|end|flush)|hijack/.test(call))
        if (isRaw && again.outcome !== 'broken' && again.outcome.status !== 304) {
          expect(again.outcome).toMatchObject({ status: outcome.status, body: outcome.body })
          return
        }
        revalidated++
        expect(again.outcome).toMatchObject({
          status: 304,
          body: '',
          headers: { etag: outcome.headers.etag },
        })
        expect(again.outcome).not.toHaveProperty('headers.trailer')
        // A hit runs no handler. After the end, calls meet a 304, as they do when Express answers one itself.
        const untilEnd = log.findIndex((line) => line.endsWith('ended true')) + 1 || log.length
        if (again.log.length > 0) expect(again.log.slice(0, untilEnd)).toEqual(log.slice(0, untilEnd))
      }

      await fc.assert(fc.asyncProperty(scriptsFor(host.framework, host.isHttp2), agrees), { seed, numRuns })
      expect(revalidated).toBeGreaterThan(numRuns / 20)
    },
    Math.max(120_000, numRuns * 100),
  )
})
