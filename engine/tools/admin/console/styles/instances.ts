export default `
.step-counts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 520px), 1fr)); gap: 0 24px; }
.step-counts h2 { margin-top: 12px; }
.step-counts .number { width: 6em; }

.instance { max-width: 860px; }
.instance-facts { display: grid; grid-template-columns: max-content minmax(0, 1fr); align-items: baseline; gap: 6px 24px; margin: 0; padding: 14px 16px; }
.instance-facts dt { color: var(--faint); font-size: 13px; font-weight: 600; }
.instance-facts dd { margin: 0; }
.instance-cause { margin: 0; padding: 14px 16px; }
.instance-actions p { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 12px; margin: 12px 0 0; }
.instance-actions a { min-width: 9.5em; text-align: center; padding: 6px 14px; border: 1px solid var(--accent); border-radius: 6px; background: var(--card); text-decoration: none; }

.instance-way { margin: 0; padding: 14px 16px 2px 22px; list-style: none; }
.instance-way li { position: relative; padding: 0 0 12px 20px; }
.instance-way li::before, .instance-way li:not(:last-child)::after { content: ""; position: absolute; }
.instance-way li::before { top: 6px; left: -6px; width: 12px; height: 12px; border-radius: 50%; background: var(--good); }
.instance-way li::after { top: 20px; bottom: -4px; left: -1px; border-left: 2px solid var(--rule); }
.instance-way .is-open::before { background: none; box-shadow: inset 0 0 0 2px var(--accent); }
.instance-way .is-failed::before { background: var(--bad); }

.instance-form { max-width: 560px; }
.instance-form form { display: grid; gap: 14px; padding: 16px; border: 1px solid var(--rule); border-radius: 8px; background: var(--card); }
.instance-form form p { margin: 0; }
.instance-form button { justify-self: start; }
.instance-form textarea {
  width: 100%; padding: 8px 10px; border: 1px solid var(--faint); border-radius: 6px;
  background: var(--card); color: var(--text); font: 13px/1.5 var(--mono); resize: vertical;
}

@media (max-width: 720px) {
  .instance-facts { grid-template-columns: minmax(0, 1fr); gap: 0; }
  .instance-facts dd + dt { margin-top: 8px; }
}
`;
