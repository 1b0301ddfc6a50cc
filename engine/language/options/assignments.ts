import type { Expression } from '../expression/expression.ts';
import type { Position } from '../yaml/node.ts';
import { value } from './expressions.ts';
import { Option } from './option.ts';
import { expectKind, type Reader, readAll } from './reader.ts';
import { VARIABLE_NAME } from './variables.ts';

export function defineVariable(name: string, at: Position, reader: Reader): string {
  const bare = name.replace(/^vars\./, '');
  reader.variables.define(bare);
  if (VARIABLE_NAME.test(name)) return name;
  return reader.refuse({
    at,
    code: 'invalid-value',
    message: 'An expression could not read a variable of this name.',
    remedy: VARIABLE_NAME.test(bare)
      ? `Write \`${bare}\` alone.`
      : 'Use letters, digits and `_`, as in `netTotal`.',
  });
}

/** Reads a map of variables and their values, in the order written. */
export function assignments(description: string): Option<(readonly [string, Expression])[]> {
  const item = value('The value.');
  return new Option({
    label: 'map of value',
    schema: { description, type: 'object', propertyNames: { pattern: VARIABLE_NAME.source } },
    read: (node, reader) =>
      readAll(expectKind('map', node, reader).entries, ([name, { keyAt, value: written }]) => {
        try {
          return [name, item.read(written, reader)] as const;
        } finally {
          // The name is defined after its value, which must not see it, even if the value has a
          // mistake.
          defineVariable(name, keyAt, reader);
        }
      }),
  });
}
