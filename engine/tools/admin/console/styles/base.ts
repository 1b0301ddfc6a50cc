export default `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --rule: #dde1e6; --text: #1b2129; --faint: #56606c;
  --accent: #1f5cb8; --on-accent: #fff; --good: #17663a; --good-fill: #dcf5e4;
  --bad: #b3261e; --bad-fill: #fdeceb; --warn: #7a4d00; --warn-fill: #fff1d0;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1318; --card: #171c23; --rule: #2d3540; --text: #e6eaef; --faint: #a3adb9;
    --accent: #85b4ff; --on-accent: #0f1318; --good: #7fdca2; --good-fill: #15301f;
    --bad: #ff9d94; --bad-fill: #3d1815; --warn: #f2c66d; --warn-fill: #382a0e;
  }
}

/* Without min-width, a word that is longer than a line would widen a flex or grid item. */
* { box-sizing: border-box; min-width: 0; }
main :is(button, .badge) { min-width: auto; }
body { margin: 0; background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; }
a { color: var(--accent); }
code, .name { font-family: var(--mono); font-size: 13px; }
/* These move to the next line whole, and break only if they are longer than a line. */
code, .name, .path, time { display: inline-block; max-width: 100%; }
a > :is(code, .name, .path, time) { text-decoration: inherit; }
a.name { text-decoration: none; }
a.name:hover { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
h1 { margin: 0 0 4px; font-size: 24px; }
h2 { margin: 28px 0 8px; font-size: 17px; }
h2 small { margin-left: 6px; font-size: 13px; font-weight: 400; }
h2 small, .hint, .faint { color: var(--faint); }
.hint { margin: 0 0 16px; }
.card + .hint { margin-top: 12px; }
.faint { font-size: 13px; }
.below { display: block; }
.bad { color: var(--bad); font-weight: 600; }

header {
  display: flex; flex-wrap: wrap; align-items: center; gap: 0 28px; min-height: 52px;
  padding: 0 24px; background: var(--card); border-bottom: 1px solid var(--rule);
}
.brand { display: flex; align-items: center; gap: 8px; font-weight: 700; }
.brand img { width: 22px; height: 22px; }
header nav { display: flex; flex-wrap: wrap; gap: 0 22px; }
header nav a {
  padding: 14px 0 12px; border-bottom: 2px solid transparent; color: var(--faint);
  text-decoration: none; white-space: nowrap;
}
header nav a:hover, header nav [aria-current] { color: var(--text); }
header nav [aria-current] { border-color: var(--accent); font-weight: 600; }
header form { display: flex; align-items: center; gap: 12px; margin-left: auto; }
main { margin: 0 auto; padding: 24px 24px 48px; max-width: 1680px; overflow-wrap: break-word; }
main.narrow { max-width: 440px; padding-top: 12vh; }
.narrow .card { margin: 12px 0; padding: 20px; }

.card { background: var(--card); border: 1px solid var(--rule); border-radius: 8px; }
.stack { display: grid; gap: 14px; }
.stack .notice { margin: 0; }
.empty { margin: 0; padding: 40px 16px; color: var(--faint); text-align: center; }
.notice, #link:not(:empty) { margin: 0 0 16px; padding: 10px 14px; border-radius: 6px; font-weight: 400; }
.notice, .badge.on { background: var(--good-fill); color: var(--good); }
.notice.bad, .badge.bad, #link { margin-top: 0; background: var(--bad-fill); color: var(--bad); }
.notice.warn, .badge.warn { background: var(--warn-fill); color: var(--warn); }
#link { position: sticky; top: 8px; z-index: 1; }
#link:empty { margin: 0; }
#link:not(:empty) { border: 1px solid; }
/* Old figures lose their colours, so that nothing looks well which may not be. */
#live.stale { filter: grayscale(1); }
.badge {
  padding: 1px 8px; border-radius: 10px; background: var(--rule); font-size: 13px;
  font-weight: 600; white-space: nowrap;
}

label { display: grid; gap: 4px; font-size: 13px; font-weight: 600; }
input, select, button { font: 15px/1.3 system-ui, sans-serif; border-radius: 6px; }
input:not([type="checkbox"]), select {
  width: 100%; height: 36px; padding: 0 10px; border: 1px solid var(--faint);
  background: var(--card); color: var(--text);
}
button {
  padding: 7px 14px; border: 1px solid var(--accent); background: var(--accent);
  color: var(--on-accent); cursor: pointer; white-space: nowrap;
}
button.quiet { border-color: var(--rule); background: var(--card); color: var(--text); }
button:hover { border-color: var(--text); }
.filter { display: flex; flex-wrap: wrap; align-items: end; gap: 12px; margin-bottom: 16px; }
.filter label { flex: 0 1 260px; }
.toolbar {
  display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between;
  gap: 8px 24px; padding: 12px 16px;
}
.pager { display: flex; gap: 20px; }
summary { color: var(--accent); cursor: pointer; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 8px 16px; text-align: left; vertical-align: baseline; }
th { color: var(--faint); font-size: 13px; white-space: nowrap; }
td { border-top: 1px solid var(--rule); }
.number { width: 8em; text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }

pre { margin: 0; font-size: 13px; white-space: pre-wrap; }

@media (min-width: 721px) {
  /* A column is as wide as its longest word, up to a limit, so that the table fits the page. */
  td.text { max-width: 34vw; }
  .card:has(> table) { overflow-x: auto; }
}
@media (min-width: 1100px) {
  td :is(.name, .path, time) { width: max-content; max-width: calc(34vw - 32px); }
}
@media (max-width: 720px) {
  header { gap: 8px 12px; padding: 8px 16px 10px; }
  header .extra { display: none; }
  header nav { order: 1; width: 100%; gap: 4px; font-size: 14px; }
  header nav a {
    flex: 1 1 auto; padding: 7px 6px; border: 0; border-radius: 6px; background: var(--page);
    text-align: center;
  }
  header nav a[aria-current] { background: var(--accent); color: var(--on-accent); font-weight: 400; }
  main { padding: 16px 16px 32px; }
  .filter label { flex: 1 1 100%; }
  table, tbody { display: block; }
  thead { display: none; }
  tr { display: flex; flex-wrap: wrap; gap: 4px 16px; padding: 10px 16px; }
  tr + tr { border-top: 1px solid var(--rule); }
  td { flex: 1 1 100%; padding: 0; border: 0; }
  td.number { flex: 1 1 0; width: auto; min-width: max-content; text-align: left; }
  td + td::before { content: attr(data-head); color: var(--faint); font-size: 12px; }
  td.text + td.text::before { display: inline-block; min-width: 6.5em; }
  td.number::before { display: block; }
  td:empty { display: none; }
  h2 small { display: block; margin: 0; }
}
`;
