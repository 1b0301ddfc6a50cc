import { builtInConnections } from '../components/connections/index.ts';
import type { Value } from '../core/value.ts';
import type { ConnectionContext, ConnectionDeclaration, Opened } from '../kit/connection.ts';
import * as option from '../kit/options.ts';
import { activationFields } from '../language/options/activation.ts';
import { extended } from '../language/options/collections.ts';
import type { Option } from '../language/options/option.ts';
import { attempt, type Reader } from '../language/options/reader.ts';
import { child, type Node, plain } from '../language/yaml/node.ts';
import type { ConnectionPlan } from './graph.ts';

type ConnectionParts = Pick<ConnectionPlan, 'options' | 'description' | 'stores' | 'open'>;

/** Makes a fake client for flow tests, which reports each call to the test and reaches nothing. */
function standInFor({ name: connection, standIn }: ConnectionContext): Opened {
  const method =
    (name: string) =>
    (...given: Value[]) =>
      standIn?.('connection', { connection, method: name, arguments: given });
  const get = (_: object, name: string | symbol) =>
    typeof name === 'string' && name !== 'then' ? method(name) : undefined;
  return { client: new Proxy({}, { get }) };
}

function planned(declaration: ConnectionDeclaration, fields: typeof activationFields | object) {
  const description = option.text('What is at the other end.').optional();
  return extended(declaration.options, { ...fields, description }).refine(
    ([options, shared]): ConnectionParts => ({
      options,
      description: shared.description,
      stores: declaration.stores?.(options) ?? false,
      open(context) {
        if (!context.standIn) return declaration.open(options, context);
        return declaration.standIn?.(options, context) ?? standInFor(context);
      },
    }),
  );
}

/** A provider's own connections are active when it is, so they take no condition. */
export function connectionOptions(
  owner: 'project' | 'provider',
  declarations: Iterable<ConnectionDeclaration> = builtInConnections,
): Option<ConnectionParts> {
  const fields = owner === 'project' ? activationFields : {};
  const types = [...declarations].map((each) => [each.name, planned(each, fields)]);
  return option.variant('An outside system, with its credentials.', Object.fromEntries(types));
}

export function readConnection(
  name: string,
  node: Node,
  options: Option<ConnectionParts>,
  reader: Reader,
): ConnectionPlan {
  const { active, reason } = reader.component;
  const written = String(plain(child(node, 'type') ?? node));
  const type = Object.hasOwn(options.parts.variants ?? {}, written) ? written : '';
  const unread: ConnectionParts = {
    options: undefined,
    stores: false,
    open: () => Promise.reject(new Error(`The connection \`${name}\` has a mistake.`)),
  };
  return { name, type, active, reason, ...(attempt(() => options.read(node, reader)) ?? unread) };
}
