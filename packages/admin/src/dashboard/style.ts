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
th, td { padding: .35rem .8rem .35rem 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; white-space: pre-line }
th { font-size: .85rem; font-weight: 500 }
form { display: flex; flex-wrap: wrap; align-items: end; gap: .6rem }
label { display: grid; flex: 1 1 8rem; gap: .2rem; font-size: .85rem; color: var(--quiet) }
label.check { display: flex; flex: none; align-items: center; min-height: 2.3rem }
input, select, button { min-width: 0; padding: .45rem .6rem; border: 1px solid var(--quiet); border-radius: .35rem; background: var(--card); color: var(--ink); font: inherit; font-size: 1rem }
button { border-color: var(--accent); background: var(--accent); color: var(--card); font-weight: 600; cursor: pointer }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px }
main:focus-visible { outline: none }
@media (max-width: 600px) {
  table:has(#routes) tr { display: grid; grid-template-columns: 1fr 5.5rem 3rem }
  table:has(#routes) tr > * { overflow-wrap: anywhere; border: 0; padding-right: 0 }
  table:has(#routes) tr > :last-child { grid-column: 1 / -1; padding-top: 0; border-bottom: 1px solid var(--line) }
}
`
