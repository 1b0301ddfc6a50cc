/**
 * Keeps the name of a flow with `internal: true` private to its project.
 *
 * The rest of the engine knows a flow by one name. So if another project uses the same name,
 * the internal flow is renamed here, to `NAME@base1` or the like, and each name that a file writes
 * is looked up from that file's layer. Without such a clash nothing is renamed, since stored data
 * and idempotency keys depend on the names of flows.
 */
import { groupBy } from '../../core/group.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { where } from '../yaml/format.ts';
import type { Definition } from './documents.ts';
import { areRelated, type Component, isDurable } from './project.ts';

type Named = Pick<Component, 'kind' | 'name' | 'layer' | 'internal'>;

/** The name of a flow as its own project writes it. */
export const writtenName = (name: string) => name.replace(/@base\d+$/, '');

/** Gives the name of the flow that a file of `layer` means, or undefined if that is not for it. */
export function resolveFlow(
  written: string,
  layer: number,
  all: readonly Named[],
): string | undefined {
  const internal = all.filter((each) => each.internal);
  const own = internal.find((each) => each.layer === layer && writtenName(each.name) === written);
  if (own) return own.name;
  return internal.some(({ name }) => name === written) ? undefined : written;
}

/** Whether a file of `layer` has a way to name this component. */
export const isVisible = (component: Named, layer: number) =>
  !component.internal || component.layer === layer;

function warnOfInstances(own: Definition, hidden: Definition, renamed: string, report: Report) {
  const { name } = own;
  report({
    at: own.at,
    code: 'internal-flow',
    severity: 'warning',
    message:
      `The internal durable flow at ${where(hidden.at)} is named \`${name}\` too, so it runs as ` +
      `\`${renamed}\`. Instances that it began as \`${name}\` would be taken for this flow's.`,
    remedy:
      'Rename this flow, unless it had the name first. If both have run side by side, first let ' +
      `the instances of \`${renamed}\` end.`,
  });
}

function separate(sameName: readonly Definition[], layerCount: number, report: Report) {
  const changed = new Map<Definition, Definition[]>();
  const isPublic = ({ layer }: Definition) =>
    !sameName.some((each) => each.internal && each.layer === layer);
  for (const [layer, own] of groupBy(sameName, (each) => each.layer)) {
    const marked = own.find(({ internal }) => internal);
    if (!marked) continue;
    const { name } = marked;
    const shared = sameName.find((each) => marked.bases.has(each.layer) && !changed.has(each));
    if (shared) {
      report({
        at: marked.at,
        code: 'internal-flow',
        message: `\`${name}\` cannot be internal, since the flow at ${where(shared.at)} has this name for all projects.`,
        remedy: marked.override ? 'Remove `internal`.' : 'Rename this flow.',
      });
      for (const each of own) changed.set(each, []);
      continue;
    }
    const above = sameName.filter(({ bases }) => bases.has(layer));
    const beside = sameName.filter((each) => !areRelated(each, marked));
    const namesakes = [...above, ...beside.filter(isPublic)].filter(({ override }) => !override);
    // Of two internal flows side by side, the one listed first keeps the name, so that a base which
    // is added at the end of a list renames nothing that has already run.
    const rival = namesakes[0] ?? beside.find((each) => !isPublic(each) && each.layer > layer);
    for (const each of above) {
      const meansAnother = namesakes.some(
        (other) => other.layer === each.layer || each.bases.has(other.layer),
      );
      if (changed.has(each) || meansAnother) continue;
      report({
        at: each.at,
        code: 'internal-flow',
        message: `The flow \`${name}\` is internal to its project, at ${where(marked.at)}, so it cannot be overridden.`,
        remedy: 'Override a flow that leads to it. For a flow of your own, remove `override`.',
      });
      changed.set(each, []);
    }
    // Layers are counted from the base, so that a further project on top renames nothing again.
    const renamed = rival ? `${name}@base${layerCount - layer}` : name;
    if (rival && own.some(isDurable)) warnOfInstances(rival, marked, renamed, report);
    for (const each of own) changed.set(each, [{ ...each, name: renamed, internal: true }]);
  }
  return changed;
}

/** Takes the definitions, a base's first. Those that misuse an internal name are left out. */
export function separateInternalFlows(
  definitions: readonly Definition[],
  layerCount: number,
  report: Report,
): Definition[] {
  const flows = definitions.filter(({ kind }) => kind === 'flow');
  const groups = [...groupBy(flows, ({ name }) => name).values()];
  const changed = new Map(groups.flatMap((group) => [...separate(group, layerCount, report)]));
  return definitions.flatMap((each) => changed.get(each) ?? each);
}
