import { isVisible, writtenName } from '../language/project/internal.ts';
import type { Component } from '../language/project/project.ts';
import { didYouMean, suggest } from '../language/yaml/advice.ts';
import { child, keysOf, type Node, type Position } from '../language/yaml/node.ts';
import type { CheckContext } from './check-context.ts';
import type { FlowPlan, PlacedLink } from './graph.ts';

const describedIn = (schema: Node | undefined) =>
  keysOf(['definition', 'properties', 'operations', 'properties'].reduce(child, schema)).map(
    ([name]) => name,
  );

/**
 * Reports each name that is undefined, or is inactive while the flow that uses it is active.
 * Returns false if a channel or a flow is undefined.
 */
export function checkReferences({ project, flows, topology, report }: CheckContext): boolean {
  let allFound = true;
  const defined = { channel: new Map<string, Component>(), flow: new Map<string, Component>() };
  for (const component of project.components) {
    if (component.kind !== 'channel' && component.kind !== 'flow') continue;
    const byName = defined[component.kind];
    if (component.active || !byName.has(component.name)) byName.set(component.name, component);
  }
  // A `route` may name an operation from the provider schema before any provider has it.
  const operations = new Set([
    ...flows.flatMap((flow) => flow.operation?.name ?? []),
    ...project.layerSchemas.flatMap(describedIn),
  ]);

  function checkName(kind: 'channel' | 'flow', name: string, user: FlowPlan, at: Position): void {
    const code = `unknown-${kind}` as const;
    const found = defined[kind].get(name);
    if (!found) {
      allFound = false;
      const visible = [...defined[kind].values()].filter((each) => isVisible(each, user.layer));
      const names = visible.map((each) => writtenName(each.name));
      const remedy = suggest(name, names, `Define it under \`${kind}s\`.`);
      report({ at, code, message: `There is no ${kind} \`${name}\`.`, remedy });
    } else if (user.active && !found.active && project.complete) {
      report({
        at,
        code,
        message: `The ${kind} \`${name}\` is not active (${found.reason}), but \`${user.name}\` is.`,
        remedy: `Give \`${user.name}\` the condition \`active('${kind}:${writtenName(name)}')\`.`,
      });
    }
  }

  /** An operation may call another operation of the same provider. */
  const isSibling = (name: string, { operation }: FlowPlan) =>
    operation &&
    flows.some((flow) => flow.name === name && flow.operation?.provider === operation.provider);

  for (const flow of flows) {
    for (const link of flow.links) {
      const { at } = link;
      if (link.kind === 'calls' && !isSibling(link.flow, flow))
        checkName('flow', link.flow, flow, at);
      if (link.kind === 'signals') checkName('flow', link.flow, flow, at);
      if (link.kind === 'sends' || link.kind === 'reads') {
        checkName('channel', link.channel, flow, at);
        if (link.queueOnly && !topology.isQueue(link.channel)) {
          const message = `\`${link.channel}\` is not durable, so a crash would lose this message.`;
          report({ at, code: 'invalid-value', message, remedy: 'Give the channel `type: queue`.' });
        }
      }
      if (link.kind === 'routes' && operations.size > 0 && !operations.has(link.operation)) {
        report({
          at,
          code: 'unknown-operation',
          message: `No provider has the operation \`${link.operation}\`.`,
          remedy: didYouMean(link.operation, operations, 'operations'),
        });
      }
    }
  }
  return allFound;
}

const isSource = ({ kind }: PlacedLink) => kind === 'reads' || kind === 'serves';

/** A queue or a direct channel needs exactly one reader. */
export function checkReaders({
  project,
  flows,
  active,
  channels,
  topology,
  complete,
  report,
}: CheckContext): void {
  const channelsOf = (some: readonly FlowPlan[], kind: 'sends' | 'reads') =>
    new Set(some.flatMap((flow) => flow.links.flatMap((l) => (l.kind === kind ? l.channel : []))));
  const sentTo = channelsOf(active, 'sends');
  const everRead = channelsOf(flows, 'reads');
  const defined = new Set(project.components.flatMap((c) => (c.kind === 'channel' ? c.name : [])));
  // A flow whose source has a mistake may be the reader that seems to be missing.
  const readersKnown =
    complete ||
    (project.complete &&
      [...everRead].every((name) => defined.has(name)) &&
      flows.every((flow) => flow.sound || flow.operation || flow.links.some(isSource)));

  for (const { kind, name, at, active: isActive } of project.components) {
    const channel = kind === 'channel' && isActive ? channels.get(name) : undefined;
    if (!channel) continue;
    const [first, ...others] = topology.readers(name);

    if (!first) {
      if (!readersKnown || (channel.type === 'queue' && channel.external)) continue;
      // If the readers are only switched off, that is an error only when messages would be
      // stranded.
      if (everRead.has(name) && (channel.type === 'fanout' || !sentTo.has(name))) continue;
      const fate = channel.type === 'queue' ? 'pile up for ever' : 'be lost';
      report({
        at,
        code: 'unread-channel',
        message: `No active flow reads \`${name}\`, so its messages would ${fate}.`,
        remedy:
          `Add a flow with \`from: { channel: ${name} }\`` +
          (channel.type === 'queue'
            ? ', or set `external: true` if something else reads it.'
            : '.'),
      });
    } else if (channel.type !== 'fanout') {
      for (const other of others) {
        report({
          at: other.links.find((link) => link.kind === 'reads')?.at ?? other.at,
          code: 'contested-channel',
          message: `\`${first.name}\` reads \`${name}\` too, and each message would reach only one.`,
          remedy: 'Use a `fanout` channel, or give each flow a channel of its own.',
        });
      }
    }
  }
}
