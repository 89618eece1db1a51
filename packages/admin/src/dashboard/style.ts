export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f6f5; --card: #fff; --ink: #18221f; --quiet: #55635e; --line: #d8dfdc; --accent: #0b6b5b; --bad: #b3261e;
  --HIT: #0f8a6d; --STALE: #6aa9d8; --REVALIDATED: #7a68c9; --MISS: #e0912f; --BYPASS: #8b9692;
}
@media (prefers-color-scheme: dark) {
  :root { --page: #101614; --card: #19211e; --ink: #e5ece9; --quiet: #9fada8; --line: #2f3b37; --accent: #5fd0b6; --bad: #ff8f85; --HIT: #37b999 }
}
* { box-sizing: border-box }
[hidden] { display: none !important }
body { margin: 0 auto; padding: 1rem; max-width: 72rem; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif }
header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 1rem; margin-bottom: 1rem }
h1 { margin: 0; font-size: 1.5rem; color: var(--accent) }
h2 { margin: 0 0 .6rem; font-size: 1rem }
p { margin: .4rem 0; overflow-wrap: anywhere }
main { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)) }
section, #login { min-width: 0; padding: 1rem; border: 1px solid var(--line); border-radius: .6rem; background: var(--card) }
#login { max-width: 26rem }
.wide { grid-column: 1 / -1 }
.quiet, th { color: var(--quiet) }
.bad { color: var(--bad); font-weight: 600 }
.good { color: var(--accent); font-weight: 600 }
.figure { font-size: 1.7rem; font-weight: 650; font-variant-numeric: tabular-nums }
svg { display: block; width: 100%; height: 8rem; border-bottom: 1px solid var(--line) }
polyline { fill: none; stroke: var(--HIT); stroke-width: 2.5; stroke-linecap: round; vector-effect: non-scaling-stroke }
line { stroke: var(--line); stroke-dasharray: 3; vector-effect: non-scaling-stroke }
.HIT { --own: var(--HIT) } .STALE { --own: var(--STALE) } .REVALIDATED { --own: var(--REVALIDATED) }
.MISS { --own: var(--MISS) } .BYPASS { --own: var(--BYPASS) }
rect { fill: var(--own) }
.legend { display: flex; flex-wrap: wrap; gap: 0 .9rem; font-size: .85rem }
.legend span::before { content: ''; display: inline-block; width: .7em; height: .7em; margin-right: .35em; background: var(--own) }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .35rem 1.2rem .35rem 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; white-space: pre-line }
th { font-size: .85rem; font-weight: 500 }
form { display: flex; flex-wrap: wrap; align-items: end; gap: .6rem }
label { display: grid; flex: 1 1 8rem; gap: .35rem; font-size: .85rem; color: var(--quiet) }
label.check { display: flex; flex: none; align-items: center; min-height: 2.5rem }
label.check input { height: auto }
input, select, button { min-width: 0; height: 2.5rem; padding: .45rem .6rem; border: 1px solid var(--quiet); border-radius: .35rem; background: var(--card); color: var(--ink); font: inherit; font-size: 1rem }
button { border-color: var(--accent); background: var(--accent); color: var(--card); font-weight: 600; cursor: pointer }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px }
main:focus-visible { outline: none }
.commonest { font-weight: 600 }
.reasons > *, .word { white-space: nowrap }
code { padding: 0 .2em; border-radius: .25em; background: var(--page); font: .87em ui-monospace, monospace }
#routes td:first-child { min-width: 10rem; overflow-wrap: anywhere }
#routes td:nth-child(5) { width: 46%; padding-right: 0 }
#upstreams td:is(:first-child, :last-child) { overflow-wrap: anywhere }
#upstreams td:first-child { min-width: 13rem }
#upstreams td:nth-child(2) { white-space: nowrap }
#found th, #entries td { white-space: pre }
.remedy { font-size: .9rem; overflow-wrap: break-word }
tbody tr:last-child, tbody tr:last-child td { border-bottom: 0 !important }
@media (max-width: 800px) {
  table:has(#routes) tr { display: grid; grid-template-columns: minmax(0, 1fr) 5rem 3.6rem; padding: .35rem 0; border-bottom: 1px solid var(--line) }
  table:has(#routes) tr > * { padding: .1rem 0; border: 0 }
  table:has(#routes) tr > :is(:nth-child(2), :nth-child(3)) { text-align: right }
  table:has(#routes) th:nth-child(n + 4), #routes td:empty { display: none }
  #routes td:first-child { min-width: 0 }
  #routes td:is(:nth-child(n + 4), [colspan]) { grid-column: 1 / -1; width: auto }
  table:has(#upstreams) tr { display: grid; grid-template-columns: minmax(0, 1fr) 3rem 5.2rem 4rem; padding: .35rem 0; border-bottom: 1px solid var(--line) }
  table:has(#upstreams) tr > * { padding: .1rem 0; border: 0 }
  table:has(#upstreams) tr > :is(:nth-child(3), :nth-child(4), :nth-child(5)) { text-align: right }
  table:has(#upstreams) th:is(:first-child, :last-child), #upstreams td:empty { display: none }
  #upstreams td:is(:first-child, :last-child) { grid-column: 1 / -1; min-width: 0 }
  #upstreams td:last-child { font-size: .9rem }
  .reasons { display: flex; flex-wrap: wrap; gap: 0 .9rem; font-size: .9rem }
  th, td { padding-right: .7rem }
}
`
