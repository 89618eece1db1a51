import type { Answer } from '../support/client.ts'
import type { Instance, Release } from './fleet.ts'

const ALGORITHMS = ['fixed-window', 'sliding-log', 'token-bucket', 'sliding-window']
/** What the instances' `/each` routes allow one client. */
const LIMIT = 10
const WRITES = 8
/** An instance that cannot reach Redis says so. What it was asked to do may have been done, or not. */
const UNAVAILABLE = 503

interface Report {
  wrong(text: string): unknown
  countCheck(what: string, by: Release, on: Release): void
}

const countOf = (answers: Answer[], status: number) => answers.filter((it) => it.status === status).length

/** Asks all instances in turn, and all at once. */
const spread = (fleet: Instance[], count: number, ask: (on: Instance, index: number) => Promise<Answer>) =>
  Promise.all(Array.from({ length: count }, (_, index) => ask(fleet[index % fleet.length], index)))

/** One client of the history test, whose limit and session the whole fleet shares. */
export class Visitor {
  readonly #limit: string
  readonly #report: Report
  #headers = { cookie: '' }
  #clearedBy: Release = 'current'

  constructor(number: number, report: Report) {
    this.#limit = `${ALGORITHMS[number % ALGORITHMS.length]}/visitor-${number}`
    this.#report = report
  }

  /** Uses up the limit, and fills a session that begins on `home`, with parallel requests to every instance. */
  async visit(fleet: Instance[], home: Instance) {
    await this.#useUpLimit(fleet)
    await this.#fillSession(fleet, home)
  }

  async resetAndLogOut(instance: Instance) {
    this.#clearedBy = instance.release
    for (const path of [`/reset/${this.#limit}`, '/session/logout']) {
      const { status } = await instance.ask(path, { method: 'POST', headers: this.#headers })
      if (status !== 200) this.#report.wrong(`${instance.name}: ${status} for ${path}`)
    }
  }

  /** After `resetAndLogOut`, no instance may refuse the visitor or know its session. */
  async returnTo(instance: Instance) {
    const check = (what: string, { status, text }: Answer, expected: string) => {
      if (status === UNAVAILABLE) return
      this.#report.countCheck(what, this.#clearedBy, instance.release)
      if (text !== expected)
        this.#report.wrong(
          `${instance.name}: ${status} ${text} after the ${this.#clearedBy} release's ${what}`,
        )
    }
    check('reset', await instance.get(`/each/${this.#limit}`), instance.release)
    check('logout', await instance.get('/session', this.#headers), '{}')
  }

  async #useUpLimit(fleet: Instance[]) {
    const answers = await spread(fleet, 4 * LIMIT, (instance) => instance.get(`/each/${this.#limit}`))
    const [admitted, refused, unsure] = [200, 429, UNAVAILABLE].map((status) => countOf(answers, status))
    if (admitted > LIMIT || admitted + unsure < LIMIT || admitted + refused + unsure < answers.length)
      this.#report.wrong(`limit ${this.#limit}: ${admitted} admitted, ${refused} refused, ${unsure} unsure`)
  }

  async #fillSession(fleet: Instance[], home: Instance) {
    const { headers } = await home.get('/session/set/began')
    this.#headers = { cookie: headers['set-cookie'][0].split(';')[0] }
    const [sets, updates] = await Promise.all([
      spread(fleet, WRITES, (instance, index) => instance.get(`/session/set/f${index}`, this.#headers)),
      spread(fleet, WRITES, (instance) => instance.get('/session/count', this.#headers)),
    ])
    const fields = [
      'began',
      ...sets.flatMap(({ status }, index) => (status === UNAVAILABLE ? [] : `f${index}`)),
    ]
    const leastCount = WRITES - countOf(updates, UNAVAILABLE)
    for (const instance of fleet) {
      const { status, text } = await instance.get('/session', this.#headers)
      if (status === UNAVAILABLE) continue
      const { count = 0, ...data } = JSON.parse(text)
      if (count < leastCount || count > WRITES || fields.some((field) => !data[field]))
        this.#report.wrong(`session on ${instance.name}: ${text} after ${leastCount} updates, and ${fields}`)
    }
  }
}
