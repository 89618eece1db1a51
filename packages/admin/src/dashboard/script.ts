/** Runs in the browser. Whatever the server says goes into the page as text, never as markup. */
export const SCRIPT = String.raw`
const SAMPLES = 60
const GROUPS = { HIT: ['HIT'], STALE: ['STALE', 'UPDATING'], REVALIDATED: ['REVALIDATED'], MISS: ['MISS', 'EXPIRED'], BYPASS: ['BYPASS'] }
const ADVICE = {
  cookies: 'requests have cookies: see the cookies and scope options',
  credentials: 'requests have credentials: see scope',
  session: 'the page looked at the session: see scope',
  'set-cookie': 'responses set a cookie',
  'no-lifetime': 'the headers give no lifetime: set ttl',
  status: 'ttl does not cover the status',
  'store-unavailable': 'Redis could not be reached',
}
const base = location.pathname.replace(/\/$/, '')
const byId = (id) => document.getElementById(id)
const percent = (ratio) => Math.round(ratio * 100) + '%'
const number = (value) => value.toLocaleString('en')
const history = []
let token, last

async function api(path, body) {
  const headers = { authorization: 'Bearer ' + token, ...(body && { 'content-type': 'application/json' }) }
  const response = await fetch(base + path, { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) })
  const result = await response.json()
  if (!response.ok) throw new Error(response.status === 401 ? 'That is not the token.' : result.detail)
  return result
}

function say(id, text, isBad = false) {
  if (byId(id).textContent !== text) byId(id).textContent = text
  byId(id).classList.toggle('bad', isBad)
}

function fill(id, rows, whenEmpty) {
  const body = byId(id)
  body.replaceChildren()
  for (const cells of rows) {
    const row = body.insertRow()
    for (const text of cells) row.insertCell().textContent = text
  }
  if (rows.length === 0) Object.assign(body.insertRow().insertCell(), { colSpan: 9, className: 'quiet', textContent: whenEmpty })
}

function shape(name, attributes) {
  const element = document.createElementNS(byId('ratio').namespaceURI, name)
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value)
  return element
}

function draw() {
  const totalOf = (sample) => Object.values(sample).reduce((sum, count) => sum + count, 0)
  const most = Math.max(1, ...history.map(totalOf))
  const points = [], bars = []
  history.forEach((sample, index) => {
    const x = SAMPLES - history.length + index, total = totalOf(sample)
    if (total > 0) points.push(x + 0.5 + ',' + (98 - (96 * (sample.HIT + sample.STALE)) / total))
    let y = 100
    for (const [group, count] of Object.entries(sample)) {
      const height = (100 * count) / most
      if (count > 0) bars.push(shape('rect', { class: group, x: x + 0.1, y: (y -= height), width: 0.8, height }))
    }
  })
  const rules = [2, 50].map((y) => shape('line', { x1: 0, x2: SAMPLES, y1: y, y2: y }))
  byId('ratio').replaceChildren(...rules, shape('polyline', { points: [...points.slice(0, 1), ...points].join(' ') }))
  byId('outcomes').replaceChildren(...bars)
  say('rate', number(Math.round(totalOf(history.at(-1) ?? {}))) + ' a second')
}

function show({ fleet, redis, entries, bytes }) {
  const at = performance.now()
  // With Redis away the totals are one instance's, and cannot be compared with the fleet's.
  const isUp = redis.every((each) => each.isUp)
  const countOf = (outcomes, names) => names.reduce((sum, name) => sum + (outcomes[name] ?? 0), 0)
  if (last?.isUp === isUp) {
    const rate = (names) => (1000 * Math.max(0, countOf(fleet.outcomes, names) - countOf(last.outcomes, names))) / (at - last.at)
    history.push(Object.fromEntries(Object.entries(GROUPS).map(([group, names]) => [group, rate(names)])))
    history.splice(0, history.length - SAMPLES)
  }
  last = { ...fleet, at, isUp }
  draw()
  say('state', fleet.instances + (fleet.instances === 1 ? ' instance' : ' instances') + ' · ' + number(entries) + ' entries in this one, ' + (bytes / 2 ** 20).toFixed(1) + ' MB')
  say('share', fleet.requests ? percent(fleet.servedRatio) + ' of ' + number(fleet.requests) : 'No requests yet')

  const why = (reasons) => Object.entries(reasons).slice(0, 3).map(([name, count]) => name + ' × ' + number(count) + (ADVICE[name] ? ' (' + ADVICE[name] + ')' : ''))
  fill('routes', fleet.routes.map((each) => [each.route, number(each.requests), percent(each.servedRatio), why(each.reasons).join('\n') || '–']), 'No cached route has been requested.')
  const refusals = fleet.limits.filter(({ decision }) => decision !== 'allowed').sort((a, b) => b.count - a.count)
  fill('refusals', refusals.map((each) => [each.route, each.name, each.decision, number(each.count)]), 'None.')
  fill('redis', redis.map((each) => [each.address, each.isUp ? 'up' : 'DOWN', each.latencyMs === null ? '–' : each.latencyMs.toFixed(1) + ' ms']), 'Not in use: all is in memory.')
}

async function poll() {
  if (!document.hidden) await api('/stats').then(show, (error) => say('state', 'No answer: ' + error.message, true))
  setTimeout(poll, 1000)
}

function onSubmit(id, act) {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault()
    say(id + '-result', '')
    act(Object.fromEntries(new FormData(event.target))).catch((error) => say(id + '-result', error.message, true))
  })
}

onSubmit('login', async (form) => {
  token = form.token.trim()
  show(await api('/stats'))
  byId('login').hidden = true
  byId('board').hidden = false
  byId('board').focus()
  setTimeout(poll, 1000)
})

onSubmit('inspect', async ({ url }) => {
  const { entries } = await api(url ? '/inspect?url=' + encodeURIComponent(url) : '/entries?limit=20')
  const cells = (each) => [(each.host ?? '*') + each.url, each.status, each.state, number(each.size) + ' B', Math.round(each.ageMs / 1000) + ' s', new Date(each.expiresAt).toLocaleTimeString(), each.tags.join('\n'), [...each.vary, ...(each.scoped ? ['scope'] : [])].join('\n'), each.tier]
  fill('entries', entries.map(cells), 'Nothing is stored there.')
  byId('found').hidden = false
})

onSubmit('purge', async ({ kind, value, soft }) => {
  if (kind === 'all' && !confirm('Purge everything?')) return
  const what = { tags: value.split(',').map((tag) => tag.trim()), all: true }[kind] ?? value
  await api('/purge', { [kind]: what, soft: soft === 'on' })
  say('purge-result', 'Purged ' + (kind === 'all' ? 'everything' : value) + '.')
})
`
