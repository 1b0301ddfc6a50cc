import type { ChannelPlan, FlowPlan, Graph, PlacedLink } from '../../graph/graph.ts';

type NodeKind = 'flow' | 'channel' | 'provider' | 'connection';

export interface DiagramNode {
  /** The id has the form `kind:name`. */
  readonly id: string;
  readonly kind: NodeKind;
  readonly name: string;
  /** A flow's source or `sub-flow`, a channel's or connection's type, or else `provider`. */
  readonly type: string;
  /** One line under the name: a route, parameters, a channel's type or a provider's operations. */
  readonly detail: string;
  /** Only a durable flow has this. */
  readonly durable?: true;
}

export interface DiagramEdge {
  readonly from: string;
  readonly to: string;
  readonly kind: 'sends' | 'reads' | 'calls' | 'routes' | 'uses' | 'signals';
}

/** What is drawn of a graph. Edges point the way that messages go. */
export interface Diagram {
  readonly nodes: readonly DiagramNode[];
  readonly edges: readonly DiagramEdge[];
}

function node(kind: NodeKind, name: string, type: string, detail: string): DiagramNode {
  return { id: `${kind}:${name}`, kind, name, type, detail };
}

function flowNode({ name, from, params, links, durable }: FlowPlan): DiagramNode {
  if (durable) return { ...node('flow', name, 'channel', 'durable'), durable: true };
  const routes = links.filter((link) => link.kind === 'serves');
  const methods = [...new Set(routes.map(({ method }) => method))];
  const named = methods.filter((method) => method !== 'HEAD' || !methods.includes('GET'));
  const route = routes[0] && `${named.join(',')} ${routes[0].path}`;
  const source = from === undefined || from === 'channel' ? '' : `on ${from}`;
  return node(
    'flow',
    name,
    from ?? 'sub-flow',
    route ?? (params ? `with ${params.join(', ')}` : source),
  );
}

function channelNode(channel: ChannelPlan): DiagramNode {
  const { name, type } = channel;
  const traits =
    type === 'queue' ? [channel.sealed && 'sealed', channel.external && 'external'] : [];
  return node('channel', name, type, [...traits, type].filter(Boolean).join(' '));
}

/** The node that stands for a flow: a provider's operations are folded into the provider. */
export function nodeIdOf({ name, operation }: FlowPlan): string {
  return operation ? `provider:${operation.provider}` : `flow:${name}`;
}

/** Builds the diagram of the active components. A provider's node includes its connections. */
export function diagramOf(graph: Graph): Diagram {
  const flows = [...graph.flows.values()];
  const providers = [...graph.providers.values()].filter(({ active }) => active);
  const nodes = [
    ...flows.filter((flow) => !flow.operation).map(flowNode),
    ...[...graph.channels.values()].map(channelNode),
    ...providers.map(({ name, flows: operations }) => {
      const names = operations.map(({ operation }) => operation?.name);
      return node('provider', name, 'provider', names.join(', '));
    }),
    ...[...graph.connections.values()].flatMap(({ name, type }) =>
      name.includes('/') ? [] : node('connection', name, type, type),
    ),
  ];

  function edgesOf(flow: FlowPlan, link: PlacedLink): DiagramEdge[] {
    const self = nodeIdOf(flow);
    switch (link.kind) {
      case 'sends':
        return [{ from: self, to: `channel:${link.channel}`, kind: 'sends' }];
      case 'reads':
        return [{ from: `channel:${link.channel}`, to: self, kind: 'reads' }];
      case 'calls':
        return [{ from: self, to: `flow:${link.flow}`, kind: 'calls' }];
      case 'signals':
        return [{ from: self, to: `flow:${link.flow}`, kind: 'signals' }];
      case 'uses': {
        const other = `connection:${link.connection}`;
        if (link.isSource) return [{ from: other, to: self, kind: 'reads' }];
        return [{ from: self, to: other, kind: 'uses' }];
      }
      case 'routes':
        return flows
          .filter(({ operation }) => operation?.name === link.operation)
          .map((target) => ({ from: self, to: nodeIdOf(target), kind: 'routes' }));
      default:
        return [];
    }
  }

  const edges = flows.flatMap((flow) => flow.links.flatMap((link) => edgesOf(flow, link)));
  return subset({ nodes, edges: distinct(edges) }, () => true);
}

/** Drops repeated edges, and edges from a node to itself. */
export function distinct(edges: readonly DiagramEdge[]): DiagramEdge[] {
  const joining = edges.filter(({ from, to }) => from !== to);
  return [...new Map(joining.map((edge) => [`${edge.from} ${edge.to}`, edge])).values()];
}

/** Keeps the wanted nodes and the edges between them. */
export function subset(diagram: Diagram, wanted: (id: string) => boolean): Diagram {
  const nodes = diagram.nodes.filter(({ id }) => wanted(id));
  const ids = new Set(nodes.map(({ id }) => id));
  return { nodes, edges: diagram.edges.filter(({ from, to }) => ids.has(from) && ids.has(to)) };
}

/** A call, which returns to its sender, is dashed. A `signal` or a `cancel` is dotted. */
export function lineOf({ kind }: DiagramEdge): 'solid' | 'dashed' | 'dotted' {
  if (kind === 'signals') return 'dotted';
  return kind === 'calls' || kind === 'routes' || kind === 'uses' ? 'dashed' : 'solid';
}

/** Chooses a node's colours. Flows by which messages enter the engine have their own. */
export function roleOf({ kind, type }: DiagramNode): keyof typeof palette {
  if (kind !== 'flow') return kind;
  return type === 'channel' || type === 'sub-flow' ? 'flow' : 'entry';
}

/** Nodes are opaque and lines mid-grey, so that a picture reads on a light page and a dark one. */
export const palette = {
  entry: { fill: '#dcf5e4', stroke: '#2f8a52' },
  flow: { fill: '#f4f6f8', stroke: '#76808c' },
  channel: { fill: '#dfecff', stroke: '#3b76d1' },
  provider: { fill: '#fdf0d5', stroke: '#b07c17' },
  connection: { fill: '#f1e6fb', stroke: '#8a55bd' },
};
export const colours = { name: '#1b2129', detail: '#49535f', line: '#7d8794' };
