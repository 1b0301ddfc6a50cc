export default `
.causes { margin: 0; padding: 0; list-style: none; }
.causes li { display: grid; grid-template-columns: 6.5em minmax(0, 1fr); gap: 4px 20px; padding: 14px 16px; }
.causes li + li { border-top: 1px solid var(--rule); }
.causes p { margin: 0 0 4px; }
.tally { text-align: right; font-variant-numeric: tabular-nums; }
.tally strong { display: block; font-size: 20px; line-height: 1.2; }
.choices { display: flex; flex-wrap: wrap; align-items: baseline; gap: 8px 24px; }
.confirm form { max-width: 36em; margin-top: 8px; padding: 12px 14px; border-radius: 6px; background: var(--warn-fill); }
.confirm form p { margin: 0 0 10px; }
.replay-state { margin-top: 12px; }

@media (min-width: 1100px) {
  .letter-place { white-space: nowrap; }
}
@media (max-width: 720px) {
  .causes li { grid-template-columns: minmax(0, 1fr); }
  .tally { text-align: left; }
  .tally strong { display: inline; }
}
`;
