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
.switch { display: flex; align-items: center; font-weight: 400; }
.picture { overflow: auto; padding: 0 12px 12px; }
.picture svg { display: block; max-width: 100%; height: auto; margin: 0 auto; }
.card:has(#zoom:checked) svg { max-width: none; }
.node rect { fill: var(--fill); }
.node text { fill: var(--faint); }
.node .name { fill: var(--text); }
.picture a:hover rect, .picture [aria-current] rect { stroke-width: 3; }
.failing rect { stroke: var(--bad); stroke-width: 2.5; }
.failing text:last-of-type { fill: var(--bad); font-weight: 700; }
.taken rect { stroke-width: 2.5; }
.aside rect { fill: var(--card); stroke-dasharray: 3 3; }

@media (max-width: 720px) {
  .picture { max-height: 65vh; }
}
`;
