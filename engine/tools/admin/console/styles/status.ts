export default `
h2.verdict { margin: 12px 0; padding: 14px 16px; font-size: 18px; font-weight: 600; }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 16px; }
.controls:empty { display: none; }
.notice.controls { justify-content: space-between; margin-bottom: 12px; }
td .controls { flex-wrap: nowrap; justify-content: end; gap: 8px; }

.problems { display: grid; grid-template-columns: minmax(0, 1fr); gap: 12px; margin: 0 0 12px; padding: 0; list-style: none; }
.problem { padding: 12px 16px; border-left: 4px solid var(--bad); }
.problem h3, .problem h3 code { margin: 0; font-size: 16px; }
.problem p { margin: 2px 0 8px; }
.problem pre {
  margin-bottom: 8px; padding: 10px 12px; border-radius: 6px;
  background: var(--page); font-family: var(--mono);
}
.problem dl { display: grid; grid-template-columns: 6.5em minmax(0, 1fr); gap: 2px 12px; margin: 0; font-size: 14px; }
.problem dt { color: var(--faint); }
.problem dd { margin: 0; }
.problem .controls { margin-top: 8px; }
.processes, .processes ul { margin: 4px 0 0; font-size: 14px; }

.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(260px, 100%), 1fr)); gap: 12px; }
.chart { margin: 0; padding: 12px 16px 8px; }
.chart strong { margin-left: 4px; font-size: 20px; font-variant-numeric: tabular-nums; }
.chart svg { display: block; width: 100%; height: 56px; margin-top: 6px; }
.chart .plain { fill: var(--accent); }
.chart .failures { fill: var(--bad); }
.chart .backlog { fill: var(--warn); }
.chart .zero { fill: var(--faint); }
.axis { display: flex; justify-content: space-between; }

@media (max-width: 720px) {
  td .controls { justify-content: start; }
}
`;
