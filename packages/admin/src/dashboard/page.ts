import { hash } from 'node:crypto'
import { SCRIPT } from './script.ts'
import { STYLE } from './style.ts'

const allowing = (text: string): string => `'sha256-${hash('sha256', text, 'base64')}'`

export const POLICY: string =
  `default-src 'none'; script-src ${allowing(SCRIPT)}; style-src ${allowing(STYLE)}; connect-src 'self'; img-src data:; ` +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

const table = (id: string, label: string, ...columns: string[]): string =>
  `<div class="scroll" tabindex="0" role="group" aria-label="${label}"><table>
    <thead><tr>${columns.map((column) => `<th scope="col">${column}</th>`).join('')}</tr></thead><tbody id="${id}"></tbody>
  </table></div>`

const chart = (id: string, label: string): string =>
  `<svg id="${id}" viewBox="0 0 60 100" preserveAspectRatio="none" role="img" aria-label="${label}"></svg>`

export const PAGE: string = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Millpond</title>
<style>${STYLE}</style>
<header><h1>Millpond</h1><span id="state" class="quiet"></span></header>

<form id="login">
  <label>Admin token <input name="token" type="password" autocomplete="off" required autofocus></label>
  <button>Open</button>
  <p id="login-result" role="alert"></p>
</form>

<main id="board" tabindex="-1" hidden>
  <section>
    <h2>Hit ratio</h2><p id="share" class="figure"></p>
    ${chart('ratio', 'Hit ratio over the last minute')}
    <p class="legend quiet">The last minute, from 0 to 100%. Bypasses count against it.</p>
  </section>
  <section>
    <h2>Outcomes</h2><p id="rate" class="figure"></p>
    ${chart('outcomes', 'Requests by outcome over the last minute')}
    <p class="legend">${['HIT', 'STALE', 'REVALIDATED', 'MISS', 'BYPASS'].map((name) => `<span class="${name}">${name}</span>`).join('')}</p>
  </section>
  <section id="proxy" class="wide" hidden>
    <h2>Upstreams</h2>
    ${table('upstreams', 'Upstreams', 'Server', 'State', 'Active', 'Requests', 'Failures', 'Last failure')}
    <p id="upstreams-note" class="legend quiet" hidden>Each proxy judges the servers for itself. This is the view of the one that answered, with all its workers.</p>
  </section>
  <section class="wide"><h2>Routes</h2>${table('routes', 'Routes', 'Route', 'Requests', 'Hits', 'Why not cached', 'What to do')}</section>
  <section><h2>Refused requests</h2>${table('refusals', 'Refused requests', 'Route', 'Limit', 'Decision', 'Requests')}</section>
  <section><h2>Redis</h2>${table('redis', 'Redis', 'Server', 'State', 'Latency')}</section>
  <section class="wide">
    <h2>Entries</h2>
    <form id="inspect"><label>URL, or empty for a sample <input name="url" placeholder="/products/7"></label><button>Inspect</button></form>
    <p id="inspect-result" role="alert"></p>
    <div id="found" hidden>${table('entries', 'Entries', 'Key', 'Status', 'State', 'Size', 'Age', 'Expires', 'Tags', 'Varies by', 'Tier')}</div>
  </section>
  <section class="wide">
    <h2>Purge</h2>
    <form id="purge">
      <label>By <select name="kind">${['url', 'prefix', 'pattern', 'tags', 'all'].map((kind) => `<option>${kind}</option>`).join('')}</select></label>
      <label>Value <input name="value"></label>
      <label class="check"><input name="soft" type="checkbox"> Soft</label>
      <button>Purge</button>
    </form>
    <p id="purge-result" role="status"></p>
  </section>
</main>
<script type="module">${SCRIPT}</script>
</html>
`
