import * as option from '../../../kit/options.ts';
import type { SourceContext } from '../../../kit/source.ts';
import type { Place } from '../../../language/options/option.ts';
import { child } from '../../../language/yaml/node.ts';
import { builtInGuards } from '../../guards/index.ts';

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

const guards = builtInGuards.map(
  (guard) =>
    [
      guard.name,
      guard.options.refine((read) => (context: SourceContext) => guard.build(read, context)),
    ] as const,
);

export const auth = option
  .variant('Who may call. Decided before the body is parsed.', Object.fromEntries(guards))
  .optional();

/** Tells the graph, which reports two flows that serve one route. */
export function serves(methods: readonly string[], path: string, { node, reader }: Place): void {
  const { at } = child(node, 'path') ?? node;
  for (const method of methods) reader.link({ kind: 'serves', method, path }, at);
}
