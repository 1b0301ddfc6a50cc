/** Turns declarations into the overloads that calls choose from. */
import { groupBy } from '../../core/group.ts';
import { memoize } from '../../core/memoize.ts';
import type { Functions, Overload } from './compiler.ts';
import type { AmbiguousFunction, FunctionDeclaration, Host } from './expression.ts';
import {
  type ParameterType,
  parameterTypes,
  standardParameterTypes,
  unconverted,
} from './parameters.ts';
import { standardLibrary } from './standard/index.ts';

const SIGNATURE = /^(?:(\w+)\.)?(\w+)\((.*)\): *(\w+)$/;

function partsOf(signature: string) {
  const [, prefix, name = '', list = '', result = ''] = SIGNATURE.exec(signature.trim()) ?? [];
  return { prefix, name, types: list.split(',').flatMap((type) => type.trim() || []), result };
}

/** Parses `name(type, …): type`, and throws for another form or an unknown type. */
export const parseSignature = memoize((signature: string) => {
  const { prefix, name, types, result } = partsOf(signature);
  if (prefix || !name || ![...types, result].every((type) => Object.hasOwn(parameterTypes, type))) {
    const known = Object.keys(parameterTypes).join(', ');
    throw new Error(`A signature reads like \`name(string, int): bool\`, with the types ${known}.`);
  }
  return { name, types, result };
}, 1000);

const byName = (overloads: readonly Overload[]): Functions =>
  groupBy(overloads, ({ name }) => name);

/** The type check trusts only these results, since code may return text for a time, say. */
const RELIABLE = ['bool', 'string', 'list', 'map'];

export function bindFunctions(declarations: readonly FunctionDeclaration[], host: Host): Functions {
  return byName(
    declarations.map((declaration) => {
      const { signature, build } = declaration;
      const { name, types, result } = parseSignature(signature);
      const parameters = types.map((type) =>
        'defined' in declaration ? unconverted : (parameterTypes[type] as ParameterType),
      );
      const run = build(host) as Overload['run'];
      return {
        name,
        signature,
        parameters,
        run,
        definedBy: (declaration as Partial<AmbiguousFunction>).definedBy,
        result: RELIABLE.includes(result) ? result : 'dyn',
      };
    }),
  );
}

function bindStandard(signature: string, given: unknown): Overload {
  const { prefix = '', name, types, result } = partsOf(signature);
  const isMethod = Object.hasOwn(parameterTypes, prefix);
  const parameters = (isMethod ? [prefix, ...types] : types).map(
    (type) => standardParameterTypes[type] as ParameterType,
  );
  const plain = given as Overload['run'];
  const run: Overload['run'] =
    result === 'int' ? (...operands) => BigInt(plain(...operands) as number) : plain;
  const key = isMethod ? `.${name}` : prefix ? `${prefix}.${name}` : name;
  return { name: key, signature, parameters, run, result };
}

/** CEL's own functions, by names such as `size`, `math.abs` and, for a method, `.size`. */
export const standardFunctions = byName(
  standardLibrary.flatMap(({ overloads }) =>
    Object.entries(overloads).map(([signature, run]) => bindStandard(signature, run)),
  ),
);
