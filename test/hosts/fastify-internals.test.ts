import { expect, onTestFinished, test } from 'vitest'

// In a file of its own, because Fastify has to be loaded with another name for one of its symbols.

async function loadFastifyWithout(description: string) {
  const original = Symbol
  globalThis.Symbol = new Proxy(original, {
    apply: (_target, _this, [name]) => original(name === description ? 'renamed' : name),
  })
  try {
    return (await import('fastify')).default
  } finally {
    globalThis.Symbol = original
  }
}

test("without Fastify's route context, it warns once and stores nothing that a hook has made", async () => {
  const Fastify = await loadFastifyWithout('fastify.context')
  const { default: millpond } = await import('millpond/fastify')
  const warnings: unknown[] = []
  const note = ({ code }: any) => warnings.push(code)
  process.on('warning', note)
  onTestFinished(() => void process.off('warning', note))
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(millpond)
  app.addHook('onSend', async (request, _reply, payload) => `${payload} for ${request.headers['x-name']}`)
  app.get('/a', { config: { cache: { ttl: '1h' } } }, () => 'page')

  const bodies = []
  for (const name of ['ann', 'bob'])
    bodies.push((await app.inject({ url: '/a', headers: { 'x-name': name } })).body)
  expect(bodies).toEqual(['page for ann', 'page for bob'])
  await expect.poll(() => warnings).toEqual(['MILLPOND_FASTIFY_INTERNALS'])
})
