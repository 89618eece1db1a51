import { REMEDIES } from '@millpond/cache'
import { TICKS_PER_REPORT } from '../tally.ts'

/** The table is part of the page, so the counts that instances share hold only the names of reasons. */
const REMEDY_LIST = JSON.stringify(Object.entries(REMEDIES)).replaceAll('<', '\\u003c')

/** Runs in the browser. Whatever the server says goes into the page as text, never as markup. */
export const SCRIPT = String.raw`
const SAMPLES = 60
const GROUPS = { HIT: ['HIT'], STALE: ['STALE', 'UPDATING'], REVALIDATED: ['REVALIDATED'], MISS: ['MISS', 'EXPIRED'], BYPASS: ['BYPASS'] }
const REMEDIES = new Map(${REMEDY_LIST})
const base = location.pathname.replace(/\/$/, '')
const byId = (id) => document.getElementById(id)
const percent = (ratio) => Math.round(ratio * 100) + '%'
const number = (value) => value.toLocaleString('en')
const history = []
const readings = []
let token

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

function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), className && { className })
  made.append(...children)
  return made
}

// Only the cells that differ are replaced, so that text stays selected while the counts beside it change.
function fill(id, rows, whenEmpty) {
  const body = byId(id)
  const wanted = rows.map((cells) => element('tr', '', ...cells.map((content) => element('td', '', content))))
  if (rows.length === 0) wanted.push(element('tr', '', Object.assign(element('td', 'quiet', whenEmpty), { colSpan: 9 })))
  while (body.rows.length > wanted.length) body.deleteRow(-1)
  wanted.forEach((row, index) => {
    const shown = body.rows[index]
    if (!shown) body.append(row)
    else if (shown.cells.length !== row.cells.length) shown.replaceWith(row)
    else [...row.cells].forEach((cell, column) => cell.isEqualNode(shown.cells[column]) || shown.cells[column].replaceWith(cell))
  })
}

const withCode = (text) => text.split('\x60').map((part, index) => (index % 2 ? element('code', part.includes(' ') ? '' : 'word', part) : part))

// The server lists a route's reasons with the commonest first. A later release may count one that this page lacks.
function routeCells({ route, requests, servedRatio, reasons }) {
  const counted = Object.entries(reasons).slice(0, 3)
  const counts = counted.map(([name, count], index) => element('div', index ? 'quiet' : 'commonest', name + ' × ' + number(count)))
  const [cause, remedy] = REMEDIES.get(counted[0]?.[0]) ?? []
  const advice = cause ? element('div', 'remedy', element('span', 'quiet', ...withCode(cause)), ' ', ...withCode(remedy)) : ''
  const breakable = element('div', '', ...route.split(/(?=\/)/).flatMap((part) => [part, element('wbr')]))
  return [breakable, number(requests), percent(servedRatio), counts.length ? element('div', 'reasons', ...counts) : '', advice]
}

function serverCells({ upstream, server, state, weight, backup, active, requests, failures, lastError }) {
  const role = [upstream, weight > 1 && 'weight ' + weight, backup && 'backup'].filter(Boolean).join(' · ')
  const shown = element('span', { up: 'good', down: 'quiet' }[state] ?? 'bad', state === 'down' ? 'marked down' : state)
  return [element('div', '', server, element('div', 'quiet', role)), shown, number(active), number(requests), number(failures), lastError ?? '']
}

function shape(name, attributes) {
  const made = document.createElementNS(byId('ratio').namespaceURI, name)
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value)
  return made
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

function show({ fleet, redis, entries, bytes, upstreams }) {
  const at = performance.now()
  // With Redis away the totals are one instance's, and cannot be compared with the fleet's.
  const isUp = redis.every((each) => each.isUp)
  const countOf = (outcomes, names) => names.reduce((sum, name) => sum + (outcomes[name] ?? 0), 0)
  if (readings.at(-1)?.isUp !== isUp) readings.length = 0
  // Other instances report only every few seconds. Over a shorter time, steady traffic would look like bursts.
  readings.splice(0, readings.length - (fleet.instances > 1 ? ${TICKS_PER_REPORT} : 1))
  const [last] = readings
  if (last) {
    const rate = (names) => (1000 * Math.max(0, countOf(fleet.outcomes, names) - countOf(last.outcomes, names))) / (at - last.at)
    history.push(Object.fromEntries(Object.entries(GROUPS).map(([group, names]) => [group, rate(names)])))
    history.splice(0, history.length - SAMPLES)
  }
  readings.push({ outcomes: fleet.outcomes, at, isUp })
  draw()
  say('state', fleet.instances + (fleet.instances === 1 ? ' instance' : ' instances') + ' · ' + number(entries) + ' entries in this one, ' + (bytes / 2 ** 20).toFixed(1) + ' MB')
  say('share', fleet.requests ? percent(fleet.servedRatio) + ' of ' + number(fleet.requests) : 'No requests yet')

  byId('proxy').hidden = !upstreams
  byId('upstreams-note').hidden = fleet.instances === 1
  if (upstreams) fill('upstreams', upstreams.map(serverCells), 'None.')
  fill('routes', fleet.routes.map(routeCells), 'No cached route has been requested.')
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
