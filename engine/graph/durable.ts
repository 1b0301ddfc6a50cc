import * as option from '../kit/options.ts';
import type { Expression } from '../language/expression/expression.ts';
import { nodeOf, Option } from '../language/options/option.ts';
import { plain } from '../language/yaml/node.ts';

export interface DurablePlan {
  /** Without it, each message has an instance of its own. */
  readonly key?: Expression;
  /** For how many milliseconds an instance is remembered after it has ended. */
  readonly keep: number;
}

const description =
  'Makes the flow [durable](../durable.md): each message keeps its place. It is `true`, or a map.';

const settings = option.object(description, {
  key: option
    .computed('One instance is open for each value, and `signal` and `cancel` find it by that.')
    .optional(),
  keep: option.duration('How long an instance is remembered after it has ended.').default('14d'),
});

export const durableOption = new Option<DurablePlan | undefined>({
  ...settings.parts,
  label: 'true, or map',
  schema: { description, anyOf: [{ type: 'boolean' }, settings.parts.schema] },
  absent: () => undefined,
  read(node, reader) {
    const written = plain(node);
    if (written === false) return undefined;
    return settings.read(written === true ? nodeOf({}, node.at) : node, reader);
  },
});
