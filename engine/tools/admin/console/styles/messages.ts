export default `
.way { margin: 0; padding: 0; list-style: none; }
.way li { padding: 7px 16px; }
.way li + li { border-top: 1px solid var(--rule); }
${[1, 2, 3, 4, 5, 6, 7, 8].map((depth) => `.way .depth-${depth} { padding-left: ${16 + 18 * depth}px; }`).join('\n')}
.line { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 10px; }
.remarks { flex: 1 1 200px; }
.change { display: grid; grid-template-columns: 1fr 1fr; gap: 2px 8px; margin-top: 6px; }
.change code { grid-column: 1 / -1; justify-self: start; }
.change div { padding: 4px 8px; border-radius: 6px; background: var(--bad-fill); }
.change .after { background: var(--good-fill); }
.change small { display: block; }
`;
