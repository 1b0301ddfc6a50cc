export default `
.way, .way ol, .stops { margin: 0; padding: 0; list-style: none; }
.way > li { padding: 7px 16px; }
.way > li + li, .standing .way > li { border-top: 1px solid var(--rule); }
.way ol { margin: 4px 0 0 4px; padding-left: 14px; border-left: 2px solid var(--rule); }
.way ol > li { padding: 3px 0; }
.way p { margin: 4px 0 0; }
.line { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 10px; }
.remarks { flex: 1 1 200px; }
.remarks:empty { flex-basis: 0; }
.part { font-weight: 600; }
.took { white-space: nowrap; }
.part:empty { display: none; }
.cause > code:first-child { color: var(--bad); font-weight: 600; }
.change { display: grid; grid-template-columns: 1fr 1fr; gap: 2px 8px; margin-top: 6px; }
.change code { grid-column: 1 / -1; justify-self: start; }
.change div, .data { padding: 4px 8px; border-radius: 6px; background: var(--bad-fill); }
.change .after { background: var(--good-fill); }
.change small, .data small { display: block; }
.data { margin-top: 6px; background: var(--page); }
.data small { color: var(--faint); font-weight: 600; }
.new-parts { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 0 8px; }
.standing { margin: 8px 0 16px; }
.pager.runs { margin: 20px 0 0; }

.drawn-way .picture { padding-top: 12px; }
.drawn-way .picture svg { max-width: none; }
.drawn-way .open rect { stroke: var(--warn); stroke-width: 2.5; }
.drawn-way .open text:last-of-type { fill: var(--warn); font-weight: 700; }
.stops { display: none; }
@media (max-width: 720px) {
  .drawn-way .picture { display: none; }
  .stops { display: grid; gap: 8px; padding: 12px; }
  .stops li {
    display: flex; align-items: center; justify-content: space-between; gap: 12px; padding: 6px 12px;
    border: 1px solid var(--stroke); border-radius: 4px; background: var(--fill);
  }
  .stops .channel { border-radius: 16px; }
  .stops a { color: var(--text); text-decoration: none; }
  .stops small { display: block; color: var(--faint); }
  .stops b { flex: none; font-size: 13px; }
  .stops .is-failing { border: 2px solid var(--bad); color: var(--bad); }
  .stops .is-open { border: 2px solid var(--warn); color: var(--warn); }
  .way ol { margin-left: 0; padding-left: 8px; }
  .change { grid-template-columns: 1fr; }
}
`;
