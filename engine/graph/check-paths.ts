import { orderByDependency } from '../core/circles.ts';
import { deprecationOf } from '../language/project/deprecated.ts';
import { suggest } from '../language/yaml/advice.ts';
import type { CheckContext } from './check-context.ts';
import type { FlowPlan, PlacedLink } from './graph.ts';
import { reach, topologyOf } from './topology.ts';

/** Reports cycles of calls and in-process channels, which would recurse without end. */
export function checkCycles({ active, topology, report }: CheckContext): void {
  const edges = (flow: FlowPlan) =>
    flow.links.flatMap((link) =>
      topology.inStack(link).map(({ name }) => ({ from: flow.name, to: name, at: link.at })),
    );
  const { circles } = orderByDependency(new Map(active.map((flow) => [flow.name, edges(flow)])));
  for (const circle of circles) {
    const closing = circle.at(-1);
    if (!closing) continue;
    const names = [...circle.map(({ from }) => from), closing.to];
    report({
      at: closing.at,
      code: 'cycle',
      message: `A message could circle without end: ${names.join(' -> ')}.`,
      remedy: 'Break the circle, or put a `queue` channel in it.',
    });
  }
}

const isInTransaction = ({ transaction }: PlacedLink) => transaction !== undefined;

/** Reports steps that cannot work where they run, such as in a flow that a transaction calls. */
export function checkPlacement({ flows, active, topology, report }: CheckContext): void {
  const opening = active.flatMap((flow) => flow.links.filter(isInTransaction));
  const transactional = reach(opening.flatMap(topology.inStack), topology.inStack);
  const reachedFrom = (test: (flow: FlowPlan) => boolean) =>
    reach(active.filter(test), topology.inStack);
  const serves = (flow: FlowPlan) => flow.links.some(({ kind }) => kind === 'serves');
  const hasRequest = (flow: FlowPlan) => flow.from === 'http' || serves(flow);
  const withRequest = reachedFrom(hasRequest);
  const withoutRequest = reachedFrom(
    (flow) =>
      !(hasRequest(flow) || flow.from === 'channel' || flow.from === undefined) || queued(flow),
  );

  function queued(flow: FlowPlan): boolean {
    const read = flow.links.find((link) => link.kind === 'reads');
    return read?.kind === 'reads' && topology.inStack({ ...read, kind: 'sends' }).length === 0;
  }

  function misplaced({ at }: PlacedLink, message: string, remedy: string): void {
    report({ at, code: 'misplaced-step', message, remedy });
  }

  for (const flow of flows) {
    for (const link of flow.links) {
      if (link.kind !== 'needs') continue;
      if (link.need === 'no-transaction' && (isInTransaction(link) || transactional.has(flow))) {
        misplaced(
          link,
          `\`${link.step}\` would run inside a transaction, which cannot undo it, may repeat it, and holds other messages while it waits.`,
          'Move it out of the transaction, or `send` to a queue and do it there.',
        );
      }
      if (link.need === 'whole-message' && link.onCopy) {
        misplaced(
          link,
          `These steps run on a copy of the message, so \`${link.step}\` would not end the flow.`,
          'End an item with `filter`, or move these steps into a sub-flow and `call` that.',
        );
      }
      if (link.need === 'request' && withoutRequest.has(flow) && !withRequest.has(flow)) {
        misplaced(
          link,
          `This needs an HTTP request, and no message of \`${flow.name}\` comes with one.`,
          link.step === 'request'
            ? 'Copy what you need into `headers` before the `send`: a request does not cross a queue.'
            : 'Move it to the flow with the `http` source: a request does not cross a queue.',
        );
      }
    }
  }
}

/** Warns of flows that no message can reach, under any conditions. */
export function checkReachability(context: CheckContext): void {
  const { project, flows, active, channels, complete, report } = context;
  if (!complete) return;
  const { isQueue, targets } = topologyOf(flows, channels);
  // A flow that reads a queue is an entry point, since another process may fill the queue.
  const isEntry = (flow: FlowPlan) =>
    flow.from === 'channel'
      ? flow.links.some((link) => link.kind === 'reads' && isQueue(link.channel))
      : flow.from !== undefined;
  // A deprecated flow is kept for other projects to call, and so are the flows of a package.
  const packaged = project.layers.flatMap(({ installedAt, layer, bases }) =>
    installedAt ? [layer, ...bases] : [],
  );
  const isKept = ({ name, layer }: FlowPlan) =>
    packaged.includes(layer) || deprecationOf(name, project.components) !== undefined;
  const reached = reach(
    flows.filter((flow) => isEntry(flow) || isKept(flow)),
    targets,
  );
  for (const flow of active) {
    if (reached.has(flow) || flow.operation) continue;
    report({
      at: flow.at,
      code: 'unreachable-flow',
      severity: 'warning',
      message: `No message can reach \`${flow.name}\`.`,
      remedy: flow.from
        ? 'Send to its channel, or remove it.'
        : 'Give it a `from`, `call` it, or remove it.',
    });
  }
}

/** Warns of a path parameter that none of the routes which lead to a flow has. */
export function checkParameters({ active, topology, report }: CheckContext): void {
  const pathsTo = new Map<FlowPlan, string[]>();
  for (const entry of active) {
    const paths = entry.links.flatMap((link) => (link.kind === 'serves' ? link.path : []));
    for (const flow of paths.length > 0 ? reach([entry], topology.inStack) : []) {
      pathsTo.set(flow, [...(pathsTo.get(flow) ?? []), ...paths]);
    }
  }
  for (const [flow, paths] of pathsTo) {
    const names = paths.flatMap((path) => path.match(/(?<=\/:)\w+|\*$/g) ?? []);
    for (const link of flow.links) {
      if (link.kind !== 'parameter' || names.includes(link.name)) continue;
      report({
        at: link.at,
        code: 'unknown-field',
        severity: 'warning',
        message: `No route that leads here has \`:${link.name}\` in its path.`,
        remedy: suggest(
          link.name,
          names,
          `Add \`/:${link.name}\` to the path, or read \`request.query\`.`,
        ),
      });
    }
  }
}
