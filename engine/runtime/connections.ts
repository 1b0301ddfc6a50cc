import { allOf, type Watched } from '../core/availability.ts';
import { describeError, SetupError } from '../core/failure.ts';
import type { ConnectionPlan, FlowPlan, PlacedLink } from '../graph/graph.ts';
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
    if (opened.availability) {
      const help = '0 while the connection is known to be down.';
      const gauge = services.meters.gauge('connection_up', help, { connection: name });
      gauge.value = 1;
      opened.availability.onAvailability((available) => {
        gauge.value = Number(available);
      });
    }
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
 * Watches the database and the connections without which the flow cannot run. Providers that it
 * reaches through a router are left out, because one that is down must not stop the others.
 */
export function needsOf(
  flow: FlowPlan,
  topology: FlowTopology,
  opened: ReadonlyMap<string, Opened>,
  database: Watched,
): Watched {
  const follow = (link: PlacedLink) => (link.kind === 'routes' ? [] : topology.inStack(link));
  const names = [...usedBy(reach([flow], follow), false)];
  return allOf([database, ...names.flatMap((name) => opened.get(name)?.availability ?? [])]);
}
