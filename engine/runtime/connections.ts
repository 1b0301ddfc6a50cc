import { allOf, type Watched } from '../core/availability.ts';
import { describeError, SetupError } from '../core/failure.ts';
import type { ConnectionPlan, FlowPlan } from '../graph/graph.ts';
import { type FlowTopology, reach } from '../graph/topology.ts';
import type { Opened } from '../kit/connection.ts';
import type { Services } from '../kit/services.ts';

const usedBy = (flows: Iterable<FlowPlan>, sourcesToo: boolean) =>
  new Set(
    [...flows].flatMap(({ links }) =>
      links.flatMap((l) => (l.kind === 'uses' && (sourcesToo || !l.isSource) ? l.connection : [])),
    ),
  );

/** Opens a connection, and arranges for it to be closed when the graph has drained. */
export async function openConnection(plan: ConnectionPlan, services: Services): Promise<Opened> {
  const { name } = plan;
  try {
    const opened = await plan.open({ ...services, name });
    if (opened.close) services.onStop(() => opened.close?.());
    return opened;
  } catch (error) {
    throw new SetupError(`The connection \`${name}\` cannot be opened. ${describeError(error)}`);
  }
}

/** Lists only the connections that a flow uses, so that no other driver is loaded. */
export function connectionsInUse(
  flows: Iterable<FlowPlan>,
  connections: ReadonlyMap<string, ConnectionPlan>,
): ConnectionPlan[] {
  return [...usedBy(flows, true)].flatMap((name) => connections.get(name) ?? []);
}

/**
 * Lists the flow and those that run in its stack. Providers that it reaches through a router are
 * left out, because one that is down must not stop the others.
 */
function stackOf(flow: FlowPlan, topology: FlowTopology): Set<FlowPlan> {
  return reach([flow], (link) => (link.kind === 'routes' ? [] : topology.inStack(link)));
}

/** Watches the database and the connections without which the flow cannot run. */
export function needsOf(
  flow: FlowPlan,
  topology: FlowTopology,
  opened: ReadonlyMap<string, Opened>,
  database: Watched,
): Watched {
  const names = [...usedBy(stackOf(flow, topology), false)];
  return allOf([database, ...names.flatMap((name) => opened.get(name)?.availability ?? [])]);
}

/** Names the flows with a source, and the providers' operations, that cannot run without a connection. */
export function usersOf(connection: string, flows: Iterable<FlowPlan>, topology: FlowTopology) {
  return [...flows]
    .filter((flow) => flow.source ?? flow.operation)
    .filter((flow) => usedBy(stackOf(flow, topology), false).has(connection))
    .map(({ name }) => name);
}
