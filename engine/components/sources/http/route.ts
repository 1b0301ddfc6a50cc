import type { GuardDeclaration } from '../../../kit/guard.ts';
import * as option from '../../../kit/options.ts';
import type { SourceContext } from '../../../kit/source.ts';
import type { Place } from '../../../language/options/option.ts';
import { child } from '../../../language/yaml/node.ts';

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

/** The `auth` key, whose `type` is one of these guards. */
export function authOption(guards: readonly GuardDeclaration[]) {
  const types = guards.map((guard) => {
    const built = guard.options.refine(
      (read) => (context: SourceContext) => guard.build(read, context),
    );
    return [guard.name, built] as const;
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
