import { isList, type Value } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { compileFirst } from '../../language/jsonpath/compile.ts';
import type { ReadFields } from '../../language/options/collections.ts';
import type { Path } from '../../language/options/expressions.ts';
import type { Place } from '../../language/options/option.ts';
import { Refused } from '../../language/options/reader.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { child, type Node } from '../../language/yaml/node.ts';
import { eventVariables, type FieldSource, fieldOptions } from './field.ts';

export type FieldSources = ReadonlyMap<string, readonly FieldSource[]>;

const also = option.object('A further record of the same event, such as an earlier value.', {
  when: option.condition('Which events have one.', eventVariables).optional(),
  fields: option.map(
    'The fields that differ. If one is missing, there is no record.',
    fieldOptions,
  ),
});

/** The keys that a provider's `webhook` and the `extract` step have in common. */
export const mappingFields = {
  each: option
    .oneOrMore(option.path('The events: the first path that matches. A list stands for its items.'))
    .default('$'),
  fields: option.map('The fields of a record. One that is missing is null.', fieldOptions),
  also: option.oneOrMore(also).optional(),
  ignore: option
    .oneOrMore(option.condition('Drops a record, judging by `event` and `record`.', eventVariables))
    .optional(),
};

export type Mapping = ReadFields<typeof mappingFields>;

/** Lists the mapping's own fields, and then those of each `also`. */
export function fieldSetsOf({ fields, also = [] }: Mapping): FieldSources[] {
  return [fields, ...also.map((each) => each.fields)];
}

/** Reports the mistakes that involve more than one field. Pass it to `refine`. */
export function checkMapping<T extends Mapping>(mapping: T, { reader }: Place): T {
  const names = [...mapping.fields.keys()];
  let splitField: string | undefined;
  let isValid = true;
  function complain({ at }: Node, message: string, remedy: string): void {
    reader.report({ at, code: 'invalid-value', message, remedy });
    isValid = false;
  }

  for (const [name, sources] of fieldSetsOf(mapping).flatMap((fields) => [...fields])) {
    for (const { node, field, split } of sources) {
      if (!names.includes(name)) {
        const message = `\`also\` can only replace a field, and there is no \`${name}\`.`;
        complain(node, message, didYouMean(name, names, 'fields'));
        continue;
      }
      const earlier = names.slice(0, names.indexOf(name));
      if (field !== undefined && !earlier.includes(field)) {
        complain(
          child(node, 'field') ?? node,
          `No field \`${field}\` stands before \`${name}\`, so it would always be missing.`,
          names.includes(field) ? `Put \`${field}\` first.` : didYouMean(field, earlier, 'fields'),
        );
      }
      if (split) splitField ??= name;
      if (split && splitField !== name) {
        const message = `\`${splitField}\` is split already, and the records would multiply.`;
        complain(child(node, 'split') ?? node, message, 'Split one field only.');
      }
    }
  }
  if (!isValid) throw new Refused();
  return mapping;
}

/** The names and indices with which a path starts, up to its first wildcard, filter or slice. */
const SINGULAR_START =
  /^\$(?:\.[^\s.[*]+|\[\s*(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|-?\d+)\s*\])*/;

function compileEach({ source, select }: Path): (body: Value) => readonly Value[] | undefined {
  const start = SINGULAR_START.exec(source)?.[0] ?? '$';
  const holder = compileFirst(start) as (body: Value) => Value | undefined;
  if (start === source) {
    return (body) => {
      const found = holder(body);
      if (found === undefined || found === null) return undefined;
      return isList(found) ? found : [found];
    };
  }
  const filters = /^\s*\[\s*\?/.test(source.slice(start.length));
  return (body) => {
    const matches = select(body);
    if (matches.length > 0) return matches.flat();
    // A list that is empty, or in which a filter matched nothing, is valid and has no events.
    const list = holder(body);
    return isList(list) && (filters || list.length === 0) ? [] : undefined;
  };
}

/** The finder returns a body's events, or undefined if none of the paths fits the body. */
export function eventFinder(paths: readonly Path[]): (body: Value) => readonly Value[] | undefined {
  return paths.map(compileEach).reduceRight((rest, find) => (body) => find(body) ?? rest(body));
}
