import type { Expression } from '../expression/expression.ts';
import { child, keysOf, type MapNode, type Node } from '../yaml/node.ts';
import { wrongType } from '../yaml/shape.ts';
import { assignments, defineVariable } from './assignments.ts';
import { Option } from './option.ts';
import { type Reader, readAll } from './reader.ts';
import { verbatim } from './scalars.ts';
import { VARIABLE_NAME } from './variables.ts';

export interface Parameter {
  readonly name: string;
  /** Gives the value for a call that leaves it out. A required parameter has none. */
  readonly fallback?: Expression;
}

const FORM = 'Write each as a name, or as a name with its default: `[total, currency: EUR]`.';
/** Other tools describe a parameter with these keys, which here would become its value. */
const DESCRIBING = ['default', 'description', 'required', 'type'];

const bareName = verbatim('A name.');
const withDefault = assignments('A name and its default.');

function readWithDefault(node: MapNode, reader: Reader): Parameter {
  const [first, second] = withDefault.read(node, reader);
  if (!first || second) {
    const message = 'An item of `params` is one parameter.';
    return reader.refuse({ at: node.at, code: 'invalid-value', message, remedy: FORM });
  }
  const [name, fallback] = first;
  const keys = keysOf(child(node, name)).map(([key]) => key);
  if (keys.includes('default') && keys.every((key) => DESCRIBING.includes(key))) {
    reader.refuse({
      at: node.at,
      code: 'invalid-value',
      message: `This whole map would be the default of \`${name}\`.`,
      remedy: `Write \`${name}: VALUE\`. If the map is meant, write it as an expression.`,
    });
  }
  return { name, fallback };
}

function readParameter(node: Node, earlier: readonly Parameter[], reader: Reader): Parameter {
  const parameter: Parameter =
    node.kind === 'map'
      ? readWithDefault(node, reader)
      : { name: defineVariable(bareName.read(node, reader).value, node.at, reader) };
  const same = earlier.find(({ name }) => name === parameter.name);
  if (!same || !(same.fallback || parameter.fallback)) return parameter;
  const message = `\`${same.name}\` is listed twice, so it is unclear what a call may leave out.`;
  return reader.refuse({ at: node.at, code: 'duplicate-name', message, remedy: 'Keep one.' });
}

/** Reads a flow's parameters, which are variables from its first step on. */
export function parameters(description: string): Option<readonly Parameter[]> {
  const forms = [
    { ...bareName.parts.schema, pattern: VARIABLE_NAME.source },
    { ...withDefault.parts.schema, minProperties: 1, maxProperties: 1 },
  ];
  return new Option({
    label: 'list of name, or of `name: value`',
    schema: { description, type: 'array', items: { anyOf: forms } },
    read(node, reader) {
      if (node.kind !== 'list') {
        reader.variables.doubt();
        return reader.refuse(wrongType(node, ['array'], FORM));
      }
      const all: Parameter[] = [];
      readAll(node.items, (item) => all.push(readParameter(item, all, reader)));
      return all;
    },
  });
}
