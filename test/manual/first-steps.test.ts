import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { examplesOf, readPage } from '../support/manual.ts'
import { freePort, type Started, startProcess } from '../support/processes.ts'
import { RedisServer } from '../support/redis-server.ts'
import { replay, terminalEnv, useProjects } from './project.ts'

// These pages are followed as a reader follows them: with files, plain `node` and curl, on the built package.

const newProject = useProjects()

/** Each code block of a page, with the prose that leads up to it. */
function stepsOf(text: string) {
  return Array.from(text.matchAll(/(.*?)^```(\w+)\n(.*?)^```/gms), ([, prose, language, code]) => ({
    prose,
    language,
    code,
  }))
}

test.each(['fastify', 'express'])('getting started with %s gives the output that it prints', async (host) => {
  const redis = await new RedisServer().start()
  onTestFinished(() => redis.stop())
  const cwd = newProject()
  const ports: Record<string, number> = { 3000: await freePort(), 3001: await freePort() }
  const page = readPage(`docs/start-${host}.md`)
    .replace(/\b300[01]\b/g, (port) => String(ports[port]))
    .replaceAll('redis://localhost:6379', redis.url)

  const servers = new Map<string, Started>()
  onTestFinished(async () => {
    for (const server of servers.values()) await server.stop()
  })
  let log = ''

  async function restart(command: string) {
    const terminal = command.startsWith('PORT=') ? 'third' : 'first'
    await servers.get(terminal)?.stop('SIGINT')
    log += servers.get(terminal)?.output() ?? ''
    const options = { cwd, env: terminalEnv }
    servers.set(terminal, await startProcess('sh', ['-c', `exec env ${command}`], /Listening on/, options))
  }

  function save(prose: string, code: string) {
    const name = /Save this as `(.+?)`/.exec(prose)?.[1]
    if (name) return writeFileSync(join(cwd, name), code)
    expect(prose).toMatch(/above the\slast line/)
    const lines = readFileSync(join(cwd, 'server.mjs'), 'utf8').trimEnd().split('\n')
    writeFileSync(join(cwd, 'server.mjs'), lines.toSpliced(-1, 0, code).join('\n'))
  }

  // test/package/install.test.ts installs the tarball.
  const [install, ...steps] = stepsOf(page)
  const { version } = JSON.parse(readPage('package.json'))
  expect(install.code).toContain(`npm install ${host} path/to/millpond-${version}.tgz`)

  for (const { prose, language, code } of steps) {
    if (language === 'js') save(prose, code)
    else if (language === 'sh') await restart(code)
    else await replay(code, cwd)
  }

  expect(servers.size).toBe(2)
  for (const server of servers.values()) log += server.output()
  const warnings = log.split('\n').filter((line) => line && !line.startsWith('Listening on'))
  expect(warnings).toEqual([expect.stringContaining('The request has cookies')])
})

test.each([
  ['Fastify', 0],
  ['Express', 2],
])('the tests that the testing recipe prints for %s pass, and end by themselves', async (_host, first) => {
  const page = 'docs/recipes/testing.md'
  const cwd = newProject()
  const [app, tests] = examplesOf(page, 'js').slice(first)
  writeFileSync(join(cwd, 'app.mjs'), app)
  writeFileSync(join(cwd, 'app.test.mjs'), tests)
  const [output] = await replay(examplesOf(page, 'console')[0], cwd)
  expect(output).toMatch(/ pass 3\n. fail 0\n/)
})
