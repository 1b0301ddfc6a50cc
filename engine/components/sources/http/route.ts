import type { GuardDeclaration } from '../../../kit/guard.ts';
import * as option from '../../../kit/options.ts';
import { replyHeaders } from '../../../language/options/headers.ts';
import type { Place } from '../../../language/options/option.ts';
import { child, type Node } from '../../../language/yaml/node.ts';

const PATH = /^(\/(:[A-Za-z_]\w*|[\w.~@+=,-]+))*\/?$/;

export const routePath = (description: string) =>
  option.text(description).refine((written, { refuse }) => {
    if (written.startsWith('/') && PATH.test(written)) return written;
    return refuse({
      code: 'invalid-value',
      message: 'This is not a path that a request can have.',
      remedy: 'Start with `/`, leave out the query, and write a parameter as `/orders/:id`.',
    });
  });

export const fixedHeaders = option
  .map(
    'Headers for each reply of the route, errors included. Those of `respond` win.',
    option.text('The value.'),
  )
  .refine((written, { node, reader, refuse }) => {
    // Reading them as any reply's headers checks their names.
    replyHeaders('').read(node, reader);
    const headers = [...written].map(([name, value]) => {
      if (/^[\t -~]*$/.test(value)) return [name.toLowerCase(), value] as const;
      const message = 'A header cannot hold a line break, or a character outside ASCII.';
      const remedy = 'Remove it, or encode it.';
      return refuse({ at: child(node, name)?.at, code: 'invalid-value', message, remedy });
    });
    return Object.fromEntries(headers);
  })
  .optional();

/** A route's guard, as it was read. */
export interface Auth {
  readonly declaration: GuardDeclaration;
  readonly options: unknown;
  readonly written: Node;
}

/** The `auth` key, whose `type` is one of these guards. */
export function authOption(guards: readonly GuardDeclaration[]) {
  const types = guards.map((guard) => {
    const read = guard.options.refine(
      (options, { node }): Auth => ({ declaration: guard, options, written: node }),
    );
    return [guard.name, read] as const;
  });
  return option
    .variant('Who may call. Decided before the body is parsed.', Object.fromEntries(types))
    .optional();
}

export type AuthOption = ReturnType<typeof authOption>;

/** Tells the graph of a route, so that it can report two flows that serve the same one. */
export function serves(methods: readonly string[], path: string, { node, reader }: Place): void {
  const { at } = child(node, 'path') ?? node;
  for (const method of methods) reader.link({ kind: 'serves', method, path }, at);
}
