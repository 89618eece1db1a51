import { execFileSync } from 'node:child_process'
import cluster from 'node:cluster'
import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { createProgram } from '../../packages/cli/src/program.ts'
import { nextPause } from '../../packages/cli/src/proxy/worker-pool.ts'
import { WorkerProcess } from '../../packages/cli/src/proxy/worker-process.ts'
import { type Certificate, makeCertificate } from '../support/certificates.ts'
import { run } from '../support/checkout.ts'
import { commandPath, type RunningProxy, runCommand, startProxy } from '../support/command.ts'
import { times, until } from '../support/control.ts'
import { installedProject } from '../support/installed.ts'
import { freePort, startProcess } from '../support/processes.ts'
import { useRedis } from '../support/site.ts'
import { visit } from './command-client.ts'

const TOKEN = 'a-token-for-these-tests'
const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
const redis = useRedis()
const held: ServerResponse[] = []
let runs = 0
const origin = createServer((request, response) => {
  if (request.url?.startsWith('/held')) return void held.push(response)
  if (request.url?.startsWith('/page')) response.setHeader('cache-control', 'max-age=600')
  response.end(`v${++runs}`)
})
let originUrl: string
let project: string

beforeAll(async () => {
  await once(origin.listen(0, '127.0.0.1'), 'listening')
  originUrl = `http://127.0.0.1:${(origin.address() as AddressInfo).port}`
  project = await installedProject()
})
afterAll(() => {
  origin.close().closeAllConnections()
  rmSync(folder, { recursive: true })
})

function write(name: string, text: string): string {
  writeFileSync(join(folder, name), text)
  return join(folder, name)
}

async function start(...args: Parameters<typeof startProxy>) {
  const proxy = await startProxy(...args)
  onTestFinished(async () => void (await proxy.stop()))
  return proxy
}

/** Does something, and waits for the output that follows from it. */
async function printedAfter(proxy: RunningProxy, act: () => unknown, expected: RegExp): Promise<string> {
  const from = proxy.output().length
  await act()
  await expect.poll(() => proxy.output().slice(from)).toMatch(expected)
  return proxy.output().slice(from)
}

const reload = (proxy: RunningProxy, pid = proxy.child.pid as number) =>
  printedAfter(proxy, () => process.kill(pid, 'SIGHUP'), /(?:Reloaded|reload failed).*\n/)

async function hold(proxy: RunningProxy) {
  const answer = visit(`${proxy.url}/held/${++runs}`).then(
    ({ body }) => body,
    (error) => error.code,
  )
  const response = await until(() => held.pop())
  return { answer, finish: () => response.end('finished') }
}

/** One that nobody has reaped yet is in state Z. */
const running = (pids: number[]) =>
  String(execFileSync('ps', ['-A', '-o', 'pid=,stat=']))
    .split('\n')
    .filter((line) => pids.includes(Number.parseInt(line, 10)) && !line.includes('Z'))

test('the package is installed with neither Fastify nor Express, and millpond/proxy runs there', async () => {
  expect(readdirSync(join(project, 'node_modules'))).toContain('millpond')
  expect(
    readdirSync(join(project, 'node_modules')).filter((name) => /^(?:fastify|express)$/.test(name)),
  ).toEqual([])
  const program = `import { createProxy } from 'millpond/proxy'
    const proxy = createProxy({ listen: 0, upstreams: { app: { servers: ['${originUrl}'] } } })
    const url = await proxy.listen()
    for (const _ of [1, 2]) console.log((await fetch(url + '/page')).headers.get('cache-status'))
    await proxy.close()`
  expect(await run(project, 'node', '--input-type=module', '-e', program)).toMatch(/fwd=.*\n.*hit/)
})

test.each(['', 'proxy', 'check', 'purge', 'inspect', 'stats'])(
  'millpond %s --help has examples',
  async (name) => {
    let help = ''
    const program = createProgram()
    for (const command of [program, ...program.commands])
      command.configureOutput({ writeOut: (text) => (help += text) })
    const asked = program.parseAsync([...(name ? [name] : []), '--help'], { from: 'user' })
    await expect(asked).rejects.toMatchObject({ exitCode: 0 })
    expect(help).toContain(`Examples:\n  millpond ${name}`)
  },
)

test("a module in a folder without Millpond imports the command's own, as after a global install", async () => {
  write(
    'disk.mjs',
    `import { diskStore } from 'millpond/disk'
    export default { upstreams: { app: { servers: ['${originUrl}'] } }, cache: { store: diskStore({ path: 'cache' }) } }`,
  )
  expect(await runCommand(['check', 'disk.mjs'], { cwd: folder })).toMatchObject({ code: 0, stderr: '' })
})

test('check, and the mistakes that stop proxy, give one message and an exit code', async () => {
  write('good.yaml', `upstreams:\n  app: { servers: ['${originUrl}'] }\n`)
  write('bad.mjs', 'export default {\n  listen: 0,\n  upstreams: {,\n}\n')
  write(
    'wrong.mjs',
    "export default {\n  upstreams: {\n    app: { servers: ['http://a'], balance: 'any' } } }\n",
  )
  const { port } = new URL(originUrl)
  const options = { cwd: folder, env: { MILLPOND_REDIS_URL: redis.url } }
  const finished = await Promise.all([
    runCommand(['check', 'good.yaml'], { cwd: folder }),
    runCommand(['check', 'bad.mjs'], options),
    runCommand(['check', 'wrong.mjs'], options),
    runCommand(['proxy', originUrl, '--port', port], options),
    runCommand(['proxy', originUrl, '--port', port, '--workers', '2'], options),
    runCommand(['proxy', originUrl, '--port', '65536'], options),
  ])
  const inUse = new RegExp(`^1 millpond: Cannot listen on 127.0.0.1:${port}. Another program .*\n$`)
  expect(finished.map(({ code, stdout, stderr }) => `${code} ${stdout}${stderr}`)).toEqual([
    `0 good.yaml is valid.\n  upstream app  ${originUrl}\n  store         memory\n`,
    "1 millpond: bad.mjs:3: Unexpected token ','\n",
    expect.stringMatching(/^1 millpond: wrong.mjs:3: upstreams.app.balance is "any"; expected .*\n$/),
    expect.stringMatching(inUse),
    expect.stringMatching(inUse),
    expect.stringMatching(/^2 .*--port.* from 0 to 65535/),
  ])
})

describe('in one process', () => {
  test('it prints a banner and access lines, outlives their reader, and drains', async () => {
    const proxy = await start([originUrl, '--port', '0'])
    expect(proxy.output()).toBe(
      `Millpond ${manifest.version} is listening on ${proxy.url}\n  upstream origin  ${originUrl}\n  store            memory\n  admin API        off (MILLPOND_ADMIN_TOKEN turns it on)\n`,
    )
    const twice = async () => [await visit(`${proxy.url}/page?a=1`), await visit(`${proxy.url}/page?a=1`)]
    const lines = (await printedAfter(proxy, twice, /\n.*\n/)).trimEnd().split('\n')
    expect(lines).toEqual([
      expect.stringMatching(`^\\S+Z 127.0.0.1 GET \\S+ /page\\?a=1 200 \\d+ [\\d.]+ms MISS ${originUrl}$`),
      expect.stringMatching(/ GET \S+ \/page\?a=1 200 \d+ [\d.]+ms HIT -$/),
    ])

    const { answer, finish } = await hold(proxy)
    proxy.child.stdout?.destroy()
    proxy.child.stderr?.destroy()
    await twice()
    const exited = proxy.stop('SIGTERM')
    await until(() => visit(`${proxy.url}/page`).then(() => false, Boolean))
    finish()
    expect([await answer, await exited]).toEqual(['finished', 0])
  })

  test('SIGHUP takes a good file and refuses a bad one, and a second SIGINT ends it at once', async () => {
    const file = (more: string) =>
      write('one.yaml', `listen: 0\nupstreams: { app: { servers: ['${originUrl}'] } }\n${more}\n`)
    const proxy = await start(['--config', file(''), '--no-access-log'])
    const page = await visit(`${proxy.url}/page`)
    const first = await hold(proxy)

    file('rateLimit: { limit: 500, window: 1h }')
    expect(await reload(proxy)).toMatch(/^Reloaded/)
    file('rateLimit: { limit: many }')
    expect(await reload(proxy)).toMatch(/old configuration goes on. \S+one.yaml:3: rateLimit.limit is "many"/)
    file('prefix: other')
    expect(await reload(proxy)).toMatch(/old configuration goes on. \S+one.yaml:3: prefix: .*restart/)
    first.finish()
    expect(await first.answer).toBe('finished')
    const again = await visit(`${proxy.url}/page`)
    expect(again.body).toBe(page.body)
    expect(JSON.stringify(again.headers)).toContain('500')

    const second = await hold(proxy)
    await printedAfter(proxy, () => proxy.child.kill('SIGINT'), /Stopping/)
    await until(() => !proxy.child.kill('SIGINT'))
    expect([await second.answer, proxy.child.exitCode]).toEqual(['ECONNRESET', 130])
    expect(proxy.output()).not.toContain('/page')
  })
})

describe('behind a launcher', () => {
  /** Runs a program that runs the proxy, whose configuration prints the proxy's process id. */
  async function launch(program: string, args: string[], options: object = {}) {
    const file = write(
      `pid-${++runs}.mjs`,
      `console.log('pid', process.pid)
      export default { listen: 0, upstreams: { app: { servers: ['${originUrl}'] } } }`,
    )
    const command = [await commandPath(), 'proxy', '--config', file]
    const started = await startProcess(program, [...args, ...command], /admin API/, options)
    const pid = Number(/pid (\d+)/.exec(stripVTControlCharacters(started.output()))?.[1])
    onTestFinished(async () => {
      if (running([pid]).length > 0) process.kill(pid, 'SIGKILL')
      await started.stop()
    })
    return { ...started, pid, url: /listening on (\S+)/.exec(started.output())?.[1] as string }
  }
  const shell = ['-c', '"$@"; exit', 'sh']

  test("it drains when npm's shell dies, unless of a SIGHUP, and outlives any other parent", async () => {
    const env = { PATH: process.env.PATH, npm_lifecycle_script: 'millpond' }
    const [byNpm, hungUp, byHand] = await Promise.all([
      launch('sh', shell, { env }),
      launch('sh', shell, { env, detached: true }),
      launch('sh', shell, { env: { PATH: env.PATH } }),
    ])
    await byHand.stop('SIGTERM')
    await reload(hungUp, -(hungUp.child.pid as number))
    const { answer, finish } = await hold(byNpm)
    await printedAfter(byNpm, () => byNpm.stop('SIGTERM'), /Stopping/)
    finish()
    expect(await answer).toBe('finished')
    await expect.poll(() => running([byNpm.pid])).toEqual([])
    for (const { url, output } of [hungUp, byHand])
      expect([(await visit(url)).body, output()]).toEqual([
        expect.stringMatching(/^v/),
        expect.not.stringMatching('Stopping'),
      ])
  })

  test('in a terminal SIGHUP reloads, and closing the terminal drains', async () => {
    // It closes the terminal when it gets SIGTERM, and then prints how the proxy ended.
    const terminal = `import os, pty, signal, sys
pid, fd = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
try:
  while True: os.write(1, os.read(fd, 4096))
finally:
  os.close(fd)
  print('status', os.waitpid(pid, 0)[1])`
    const proxy = await launch('python3', ['-c', terminal])
    await printedAfter(proxy, () => process.kill(proxy.pid, 'SIGHUP'), /Reloaded/)
    const { answer, finish } = await hold(proxy)
    proxy.child.kill('SIGTERM')
    await until(() => visit(`${proxy.url}/page`).then(() => false, Boolean))
    finish()
    expect(await answer).toBe('finished')
    expect(await until(() => /status \d+/.exec(proxy.output())?.[0])).toBe('status 0')
  })
})

test('a SIGHUP does no harm while the command is still loading', async () => {
  const early = write(
    'early.cjs',
    `const Module = require('node:module'), load = Module.prototype.require
    Module.prototype.require = function (name) {
      if (name.endsWith('/lib/cli.cjs')) console.log('sent', process.kill(process.pid, 'SIGHUP'))
      return load.call(this, name)
    }`,
  )
  const proxy = await start([originUrl, '--port', '0'], { env: { NODE_OPTIONS: `--require "${early}"` } })
  expect(proxy.output()).toMatch(/^sent true\n.*listening/)
})

describe('with workers', () => {
  const workersOf = ({ child }: RunningProxy) =>
    String(execFileSync('ps', ['-A', '-o', 'ppid=,pid=']))
      .split('\n')
      .map((line) => line.trim().split(/ +/).map(Number))
      .flatMap(([parent, pid]) => (parent === child.pid ? [pid] : []))

  /** Does something while one worker is stopped, so that the other takes every connection. */
  async function without<T>(pid: number, act: () => Promise<T>, then = 'SIGCONT'): Promise<T> {
    process.kill(pid, 'SIGSTOP')
    onTestFinished(() => void (running([pid])[0]?.includes('T') && process.kill(pid, 'SIGKILL')))
    await expect.poll(() => running([pid])[0]).toContain('T')
    return act().finally(() => process.kill(pid, then))
  }

  test('a worker that keeps ending is replaced ever more slowly', () => {
    const pauses = [0]
    for (let count = 0; count < 9; count++) pauses.push(nextPause(pauses[count], 500))
    expect(pauses.slice(1)).toEqual([100, 200, 400, 800, 1600, 3200, 6400, 10_000, 10_000])
    expect(nextPause(10_000, 60_000)).toBe(0)
  })

  test('all reload or none, replacements get the last good files, and signals to the group do no harm', async () => {
    const [old, renewed] = await times(2, () => makeCertificate('IP:127.0.0.1'))
    const save = ({ cert, key }: Certificate) => [write('cert.pem', cert), write('key.pem', key)]
    const serialOf = ({ cert }: Certificate) => new X509Certificate(cert).serialNumber
    const setAge = (seconds: number, more = '') => write('age.mjs', `${more}\nexport default ${seconds}`)
    save(old)
    setAge(1)
    const file = write(
      'many.mjs',
      `import age from './age.mjs'
      export default {
        listen: 0, redis: '${redis.url}', redisTimeout: '30s', tls: { cert: 'cert.pem', key: 'key.pem' },
        upstreams: { app: { servers: ['${originUrl}'] } },
        routes: [{ cache: false, headers: { cacheControl: { maxAge: age + 's', sMaxage: process.pid + 's' } } }],
      }`,
    )
    const env = { MILLPOND_REDIS_URI: 'misspelt' }
    const proxy = await start(['--config', file, '--workers', '2'], { detached: true, env })
    const group = -(proxy.child.pid as number)
    const ca = [old.cert, renewed.cert]

    /** The lifetime and the certificate that each worker serves. */
    async function served() {
      const seen = new Map<string, string>()
      for (const stopped of workersOf(proxy)) {
        const { headers, serial } = await without(stopped, () => visit(`${proxy.url}/plain`, ca))
        const [age, pid] = [/max-age=\d+/, /s-maxage=\d+/].map((part) =>
          String(part.exec(`${headers['cache-control']}`)),
        )
        seen.set(pid, `${age} ${serial}`)
      }
      return [...seen.values()]
    }
    const both = (age: number, certificate: Certificate) =>
      Array(2).fill(`max-age=${age} ${serialOf(certificate)}`)
    expect(await served()).toEqual(both(1, old))

    save(renewed)
    setAge(2)
    expect(await reload(proxy, group)).toMatch('Reloaded')
    expect(await served()).toEqual(both(2, renewed))

    const workers = workersOf(proxy)
    save(old)
    setAge(3, `if (process.pid === ${workers[0]}) throw new Error('Not this one')`)
    expect(await reload(proxy, group)).toMatch(/reload failed.*age.mjs:1: Not this one/)
    expect(await served()).toEqual(both(2, renewed))

    for (const name of ['many.mjs', 'age.mjs', 'cert.pem']) rmSync(join(folder, name))
    const killAll = () => workers.map((pid) => process.kill(pid, 'SIGKILL'))
    expect(await printedAfter(proxy, killAll, /has started.*has started/s)).toMatch(
      `Worker ${workers[0]} ended (SIGKILL)`,
    )
    expect(await served()).toEqual(both(2, renewed))

    const answer = visit(`${proxy.url}/held`, ca)
    const response = await until(() => held.pop())
    const closed = once(proxy.child, 'close')
    await printedAfter(proxy, () => process.kill(group, 'SIGINT'), /Stopping/)
    await until(() => workersOf(proxy).length === 1)
    response.end('finished')
    expect([(await answer).body, await closed]).toEqual(['finished', [0, null]])
    expect(proxy.output().match(/is listening|MILLPOND_REDIS_URI is not|GET \S+ \/held 200/g)).toHaveLength(3)
  })

  test("numbers cover all workers, a dead one holds no client, and nginx's signals are safe", async () => {
    const env = {
      MILLPOND_REDIS_URL: redis.url,
      MILLPOND_ADMIN_TOKEN: TOKEN,
      NODE_OPTIONS: `--inspect-port=127.0.0.1:${await freePort()}`,
    }
    const proxy = await start([originUrl, '--port', '0', '--workers', '2'], { env, detached: true })
    const group = -(proxy.child.pid as number)
    const workers = workersOf(proxy)
    const ask = (path: string) =>
      fetch(`${proxy.url}/_millpond/${path}`, {
        headers: { authorization: `Bearer ${TOKEN}`, connection: 'close' },
      })
    async function counted() {
      const series = (await (await ask('metrics')).text()).matchAll(
        /^millpond_upstream_requests_total.*worker="(\d)"} (\d+)/gm,
      )
      return Object.fromEntries(Array.from(series, ([, slot, count]) => [slot, Number(count)]))
    }
    const visitWithout = (pid: number, count: number, then: NodeJS.Signals) =>
      without(pid, () => times(count, (index) => visit(`${proxy.url}/${pid}/${index}`)), then)

    for (const signal of ['SIGUSR1', 'SIGUSR2']) process.kill(group, signal)
    await visitWithout(workers[0], 3, 'SIGCONT')
    await visitWithout(workers[1], 4, 'SIGCONT')
    await expect.poll(async () => Object.values(await counted()).sort()).toEqual([3, 4])
    await expect
      .poll(async () => (await ask('stats')).json())
      .toMatchObject({ upstreams: [{ requests: 7, state: 'up' }] })

    await printedAfter(proxy, () => visitWithout(workers[0], 2, 'SIGKILL'), /has started/)
    await expect.poll(counted).toBeOneOf([
      { 1: 0, 2: 5 },
      { 1: 5, 2: 0 },
    ])

    const { answer, finish } = await hold(proxy)
    const closed = once(proxy.child, 'close')
    await printedAfter(proxy, () => process.kill(group, 'SIGQUIT'), /Stopping/)
    finish()
    expect([await answer, await closed]).toEqual(['finished', [0, null]])
    expect(proxy.output()).not.toContain('Debugger')
  })

  test('a worker that is stuck is killed five seconds after drainTimeout', async () => {
    cluster.setupPrimary({ exec: await commandPath(), execArgv: [] })
    const worker = new WorkerProcess(() => {})
    onTestFinished(() => {
      vi.useRealTimers()
      worker.kill()
    })
    const config = write('stuck.yaml', 'drainTimeout: 1m')
    const sources = { flags: { origins: [originUrl], config }, files: {}, modules: {} }
    await worker.ask({ kind: 'start', sources, listen: '127.0.0.1:0' })
    process.kill(worker.pid as number, 'SIGSTOP')
    const kill = vi.spyOn(worker, 'kill')
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    const stopped = worker.stop()
    vi.advanceTimersByTime(64_999)
    expect(kill).not.toHaveBeenCalled()
    vi.advanceTimersByTime(1)
    await stopped
    expect(await worker.ended).toBe('SIGKILL')
  })

  test('workers end when the primary is killed', async () => {
    const proxy = await start([originUrl, '--port', '0', '--workers', '2'], {
      env: { MILLPOND_REDIS_URL: redis.url },
    })
    const workers = workersOf(proxy)
    expect(workers).toHaveLength(2)
    await proxy.stop('SIGKILL')
    await expect.poll(() => running(workers)).toEqual([])
  })
})
