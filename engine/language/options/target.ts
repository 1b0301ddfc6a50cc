import { Failure } from '../../core/failure.ts';
import {
  describeType,
  isMap,
  member,
  type Value,
  type ValueMap,
  withMember,
} from '../../core/value.ts';
import type { Option } from './option.ts';
import { verbatim } from './scalars.ts';

/** Puts a value into a message, copying the maps on the way and creating those that are missing. */
export type Target = (
  message: { payload: Value; headers: ValueMap; vars: ValueMap },
  value: Value,
) => void;

const TARGET =
  /^(payload(\.[^.\s${}[\]]+)*|headers(\.[^.\s${}[\]]+)+|vars\.[A-Za-z_]\w*(\.[^.\s${}[\]]+)*)$/;

export function target(description: string): Option<Target> {
  return verbatim(description)
    .refine(({ value: written }, { reader, refuse }): Target => {
      if (!TARGET.test(written)) {
        reader.variables.doubt();
        refuse({
          code: 'invalid-value',
          message: 'This is not a place in a message.',
          remedy:
            'Write `vars.name`, `payload`, `payload.name` or `headers.name`, without `${{ }}`.',
        });
      }
      const [root, ...keys] = written.split('.');
      if (root === 'vars') reader.variables.target(keys[0] as string);

      function put(holder: Value, depth: number, value: Value): Value {
        const key = keys[depth];
        if (key === undefined) return value;
        if (holder !== null && !isMap(holder)) {
          const found = describeType(holder);
          throw new Failure('mapping', `Cannot set \`${written}\`: it would be inside ${found}.`);
        }
        return withMember(holder, key, put(member(holder, key) ?? null, depth + 1, value));
      }

      return (message, value) => {
        if (root === 'payload') message.payload = put(message.payload, 0, value);
        else if (root === 'vars') message.vars = put(message.vars, 0, value) as ValueMap;
        else message.headers = put(message.headers, 0, value) as ValueMap;
      };
    })
    .labelled('place', { pattern: TARGET.source });
}
