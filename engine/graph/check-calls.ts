import { groupBy } from '../core/group.ts';
import { quoted, suggest } from '../language/yaml/advice.ts';
import type { Report } from '../language/yaml/diagnostic.ts';
import type { Position } from '../language/yaml/node.ts';
import type { CheckContext } from './check-context.ts';
import type { FlowPlan } from './graph.ts';

/** Reports how the names under a `with` differ from the flow's `params`. */
export function checkArguments(
  { name: flow, params = [], defaults }: FlowPlan,
  given: ReadonlyMap<string, Position>,
  at: Position,
  report: Report,
): void {
  const required = params.filter((name) => !defaults?.has(name));
  const left = params.filter((name) => !given.has(name));
  const missing = required.filter((name) => !given.has(name));
  const unknown = [...given].filter(([name]) => !params.includes(name));
  for (const [name, keyAt] of unknown) {
    const takes =
      params.length > 0 ? `It takes ${quoted(params)}.` : 'List it under `params` there.';
    const message = `\`${flow}\` has no parameter \`${name}\`, so it would never see this.`;
    report({ at: keyAt, code: 'bad-call', message, remedy: suggest(name, left, takes) });
  }
  // An unknown name is most likely the missing one misspelt, and has been reported already.
  if (missing.length <= unknown.length) return;
  report({
    at,
    code: 'bad-call',
    message: `\`${flow}\` needs ${quoted(missing)}, which this call does not give.`,
    remedy: `Write \`with: { ${required.map((name) => `${name}: …`).join(', ')} }\`.`,
  });
}

/** Checks a call against the active definition or, from an inactive flow, the only definition. */
export function checkCalls({ flows, report }: CheckContext): void {
  const definitions = groupBy(flows, ({ name }) => name);
  for (const caller of flows) {
    for (const link of caller.links) {
      if (link.kind !== 'passes') continue;
      const all = definitions.get(link.flow) ?? [];
      const [called, other] = caller.active ? all.filter(({ active }) => active) : all;
      if (called?.sound && !other) checkArguments(called, link.names, link.at, report);
    }
  }
}
