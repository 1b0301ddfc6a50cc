import { Failure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { Graph } from '../../graph/graph.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { type InspectedInstance, inspectInstance } from '../../queues/instances/inspection.ts';
import { hashOfKey } from '../../queues/instances/signals.ts';
import type { Executor } from '../../storage/database/contract/database.ts';

export interface InstanceSearch {
  readonly flow?: string;
  /** The value of the flow's `durable.key`. It may be personal data. */
  readonly key?: string;
}

export async function findInstance(executor: Executor, id: string): Promise<InspectedInstance> {
  const instance = await inspectInstance(executor, id);
  if (instance) return instance;
  const message =
    'There is no instance with this id. One that has ended may have expired. ' +
    "An instance's id is not that of its message: find it by its key, under Instances in the " +
    'console or with `engine instances list --key`.';
  throw new Failure('not-found', message, { respondWith: 404 });
}

/** What is said of an instance whose flow no process with these files and settings would run. */
export const notRunning = (flow: string) =>
  `\`${flow}\` is not an active durable flow here, and the instance stands still until it is one.`;

export const durableFlowsOf = ({ flows }: Graph) =>
  [...flows.values()].filter(({ durable }) => durable);

/** A key is hashed together with the name of its flow, so it has one hash for each flow. */
export function hashesOf({ key, flow }: InstanceSearch, graph: Graph, keyring: Keyring) {
  if (key === undefined) return undefined;
  const keyed = durableFlowsOf(graph).flatMap(({ name, durable }) => (durable?.key ? name : []));
  const names = flow === undefined ? keyed : [flow];
  if (names.length > 0) return names.map((name) => hashOfKey(name, key, keyring));
  const message = 'No active flow has a `durable.key`. If one had it earlier, name that flow too.';
  throw new Failure('invalid', message, { respondWith: 400 });
}

/** A flow that is gone may have left instances, so ask this only if none was found. */
export function whyNoneFound({ flow, key }: InstanceSearch, graph: Graph): string | undefined {
  if (flow === undefined) return undefined;
  const durable = graph.flows.get(flow)?.durable;
  if (!durable) {
    const names = durableFlowsOf(graph).map(({ name }) => name);
    return `\`${flow}\` is not an active durable flow. ${didYouMean(flow, names, 'durable flows')}`;
  }
  if (key === undefined || durable.key) return undefined;
  return `\`${flow}\` has no \`durable.key\`, so a key can find nothing in it.`;
}
