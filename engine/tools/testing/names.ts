import type { Graph } from '../../graph/graph.ts';
import * as option from '../../kit/options.ts';
import type { Option } from '../../language/options/option.ts';
import { type Reader, readAll } from '../../language/options/reader.ts';
import { flowName } from '../../language/options/references.ts';
import { isVisible } from '../../language/project/internal.ts';
import type { ComponentKind } from '../../language/project/project.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import type { Position } from '../../language/yaml/node.ts';
import { keysOf } from '../../language/yaml/node.ts';

/** Test files are read against the graph that their settings give. */
export interface TestReader extends Reader {
  /** Without a graph, as when the project has errors, every name is accepted. */
  readonly graph?: Graph;
}

type NamedKind = Exclude<ComponentKind, 'config' | 'connection'>;

const codes = {
  flow: 'unknown-flow',
  channel: 'unknown-channel',
  provider: 'invalid-value',
} as const;

/** Lists the components of a kind, each with whether it is active and why. */
export function componentsOf(graph: Graph, kind: NamedKind): Map<string, ActiveState> {
  const all = new Map<string, ActiveState>();
  for (const component of graph.project.components) {
    if (component.kind === kind && isVisible(component, 0) && !all.get(component.name)?.active) {
      all.set(component.name, component);
    }
  }
  if (kind !== 'flow') return all;
  for (const [provider, state] of componentsOf(graph, 'provider')) {
    for (const { name } of graph.providers.get(provider)?.flows ?? []) all.set(name, state);
  }
  return all;
}

interface ActiveState {
  readonly active: boolean;
  readonly reason: string;
}

type NameRule = 'defined' | 'active' | 'queue';

function check(
  kind: NamedKind,
  rule: NameRule,
  name: string,
  at: Position,
  reader: TestReader,
): void {
  if (!reader.graph) return;
  const all = componentsOf(reader.graph, kind);
  const found = all.get(name);
  const code = codes[kind];
  if (!found) {
    const remedy = didYouMean(name, all.keys(), `${kind}s`);
    reader.refuse({ at, code, message: `There is no ${kind} \`${name}\`.`, remedy });
  } else if (rule !== 'defined' && !found.active) {
    const message = `The ${kind} \`${name}\` is not active in this test: ${found.reason}`;
    const remedy = 'Give the test the `settings` or `profiles` that switch it on.';
    reader.refuse({ at, code, message, remedy });
  } else if (rule === 'queue' && reader.graph.channels.get(name)?.type !== 'queue') {
    const message = `\`${name}\` is not a queue, so it never holds a message.`;
    reader.refuse({ at, code: 'invalid-value', message, remedy: 'Name a queue channel.' });
  }
}

export function nameOf(
  kind: NamedKind,
  description: string,
  rule: NameRule = 'active',
): Option<string> {
  return (kind === 'flow' ? flowName(description) : option.text(description))
    .refine((name, { node, reader }) => {
      check(kind, rule, name, node.at, reader);
      return name;
    })
    .labelled(kind);
}

export function byChannel<T>(description: string, item: Option<T>, rule: NameRule = 'active') {
  return option.map(description, item).refine((read, { node, reader }) => {
    readAll(keysOf(node), ([name, at]) => check('channel', rule, name, at, reader));
    return read;
  });
}
