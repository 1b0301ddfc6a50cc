import { GUTTERS, MAX_ROWS, topOf } from '../../../diagram/column.ts';
import { palette } from '../../../diagram/diagram.ts';

const darkFills = {
  entry: '#15301f',
  flow: '#232a33',
  channel: '#162a47',
  provider: '#382a0e',
  connection: '#2f2040',
};

const roles = Object.entries(palette).map(
  ([role, { fill, stroke }]) => `.${role} { --fill: ${fill}; --stroke: ${stroke}; }`,
);
const darkRoles = Object.entries(darkFills).map(([role, fill]) => `.${role} { --fill: ${fill}; }`);

// The content security policy allows no inline style, so each position has a rule.
const positions = [
  ...GUTTERS.map((width) => `[data-gutter="${width}"] > svg { left: ${width}px; }`),
  ...Array.from(
    { length: MAX_ROWS },
    (_, row) => `[data-row="${row}"] .node { transform: translateY(${topOf(row)}px); }`,
  ),
];

export default `
${roles.join('\n')}
@media (prefers-color-scheme: dark) {
  ${darkRoles.join('\n')}
}

.legend { display: flex; flex-wrap: wrap; gap: 4px 16px; margin: 0; padding: 0; list-style: none; }
.legend li { color: var(--faint); font-size: 13px; }
.legend li::before {
  content: ""; display: inline-block; width: 16px; height: 11px; margin-right: 6px;
  border: 1px solid var(--stroke); border-radius: 2px; background: var(--fill);
}
.legend .channel::before { border-radius: 6px; }
.legend .call::before { height: 4px; border: 0; border-top: 1px dashed var(--faint); }
.legend .signal::before { height: 4px; border: 0; border-top: 2px dotted var(--faint); }
.legend .failing::before { border: 2px solid var(--bad); background: var(--bad-fill); }
.legend .held::before { border: 2px dashed var(--warn); background: var(--warn-fill); }

/* A picture keeps its size, so that its text can be read. What does not fit scrolls. */
.picture { overflow-x: auto; padding: 0 8px 12px; }
.picture svg { display: block; margin: 0 auto; }
.pieces { display: flex; flex-wrap: wrap; align-items: start; justify-content: center; gap: 8px 32px; }
.graph .pieces:first-child { padding-top: 12px; }
.pieces .gutter { display: none; }
/* A shadow shows at each side that has more. The covers scroll with the picture, and hide it. */
.piece {
  max-width: 100%; overflow-x: auto;
  background:
    linear-gradient(var(--card) 0 0) left / 14px 100% no-repeat local,
    linear-gradient(var(--card) 0 0) right / 14px 100% no-repeat local,
    linear-gradient(to right, #8888, transparent) left / 14px 100% no-repeat,
    linear-gradient(to left, #8888, transparent) right / 14px 100% no-repeat;
}
.node rect { fill: var(--fill); }
.node text { fill: var(--faint); }
.node .name { fill: var(--text); }
.picture a:hover rect, .picture [aria-current] rect { stroke-width: 3; }
.taken rect { stroke-width: 2.5; }
.aside rect { fill: var(--card); stroke-dasharray: 3 3; }
.picture .failing rect { fill: var(--bad-fill); stroke: var(--bad); stroke-width: 2.5; }
.picture .failing text:last-of-type { fill: var(--bad); font-weight: 700; }
.picture .held rect { fill: var(--warn-fill); stroke: var(--warn); stroke-width: 2.5; stroke-dasharray: 7 3; }
.picture .held text:last-of-type { fill: var(--warn); font-weight: 700; }

.graph h3 { margin: 0; padding: 12px 16px 6px; font-size: 14px; }
.graph h3 small { margin-left: 6px; color: var(--faint); font-size: 13px; font-weight: 400; }
.graph > * + * { border-top: 1px solid var(--rule); }
.graph-parts {
  display: grid; grid-template-columns: repeat(auto-fill, minmax(190px, 1fr)); gap: 6px;
  margin: 0; padding: 0 16px 12px; list-style: none;
}
.graph-parts a {
  display: block; height: 100%; padding: 5px 10px; border: 1px solid var(--rule);
  border-radius: 6px; font-size: 14px; line-height: 1.35; text-decoration: none;
}
#marked-parts ul { grid-template-columns: repeat(auto-fill, minmax(min(280px, 100%), 1fr)); }
.graph-parts small { display: block; color: var(--faint); font-size: 12px; }
.graph-parts a:hover, .graph-parts [aria-current] { box-shadow: 0 0 0 2px var(--accent); }
.graph-parts .failing { border: 2px solid var(--bad); background: var(--bad-fill); color: var(--bad); }
.graph-parts .held { border: 2px dashed var(--warn); background: var(--warn-fill); color: var(--warn); }
.graph-parts :is(.failing, .held) small { color: inherit; }

@media (max-width: 720px) {
  .pieces { justify-content: start; gap: 0; padding: 0 0 8px; }
  .piece { width: 100%; }
  .piece > div { position: relative; width: max-content; overflow: clip; }
  .piece svg:not(.gutter) { position: absolute; overflow: visible; }
  .piece svg:not(.gutter) > g { display: none; }
  .piece .gutter { display: block; }
  ${positions.join('\n  ')}
  .graph-parts { grid-template-columns: 1fr 1fr; padding: 0 8px 12px; }
  .graph-parts a { padding: 5px 8px; font-size: 13px; }
  .graph h3 small { display: block; margin: 0; }
}
`;
