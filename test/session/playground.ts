import type { Setting } from '../support/site.ts'
import { secret, visitorOf } from './visitor.ts'

/** An app whose one route runs whatever function a test hands to a visitor. */
export async function playground({ start }: Pick<Setting, 'start'>, session: object = {}, plan: any = {}) {
  const jobs: any[] = []
  const site = await start({
    ...plan,
    options: { session: { secret, user: (data: any) => data.user, ...session }, ...plan.options },
    async routes(builder) {
      await plan.routes?.(builder)
      builder.route(
        'GET',
        '/job/:index',
        undefined,
        async (c) => (await jobs[c.request.params.index](c.request, c)) ?? 'done',
      )
      builder.route('GET', '/untouched', undefined, () => 'fine')
    },
  })
  function wrap(visitor: ReturnType<typeof visitorOf>): any {
    const run = (job: (request: any, context: any) => unknown, headers?: any) =>
      visitor.get(`/job/${jobs.push(job) - 1}`, headers)
    return {
      ...visitor,
      run,
      put: (fields: object) => run(({ session }) => void Object.assign(session, fields)),
      data: async () => JSON.parse((await run(({ session }) => ({ ...session }))).text),
      id: async () => (await run(({ session }) => session.id)).text,
      copy: () => wrap(visitor.copy()),
    }
  }
  return { site, visitor: () => wrap(visitorOf(site)) }
}
