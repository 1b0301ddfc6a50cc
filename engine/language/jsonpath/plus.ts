/**
 * Paths in the dialect of JSONPath Plus, which `jsonpath-plus` runs. That library takes any text for
 * a path, and finds nothing where it has misread one, so the path is cut into segments here.
 */
import { createRequire } from 'node:module';
import { bytesOf } from '../../core/batcher.ts';
import { formatSize } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { isList, isMap, scalarText, setMember, type Value } from '../../core/value.ts';
import { spend } from '../../core/work.ts';
import { SyntaxProblem } from '../expression/expression.ts';
import {
  compileScript,
  type JsonPathPlus,
  type PlusMatch,
  runScript,
  type Script,
} from './plus-script.ts';
import { blankStrings, notValid } from './syntax.ts';

/** The library's own walk cannot be counted in steps, so the size of its input is limited. */
const MAX_SIZE = 1024 * 1024;
const STEPS_PER_BYTE = 4;

const TYPE = '@(?:null|boolean|number|string|integer|scalar|array|object)\\(\\)';
const OPERATOR = new RegExp(`\\^|(?<!=)~|[=!]==|@(?:parent|property|root|path)|${TYPE}|\\[\\s*\\(`);

const NAME = String.raw`[\p{L}\p{M}\p{N}_-]+`;
const SELECTOR = [
  String.raw`(?<names>\*|(?!-\d)${NAME}(?:,(?!-\d)${NAME})*)`,
  String.raw`(?<slice>(?:-?\d+)?:(?:-?[1-9]\d*)?(?::[1-9]\d*)?)`,
  String.raw`'(?<single>[^',\\]*)'|"(?<double>[^",\\]*)"`,
  String.raw`(?<script>\??\(.*?\))(?=\](?!\)))`,
].join('|');
const SEGMENT = new RegExp(
  String.raw`(?<descent>\.\.)?(?:\[(?:${SELECTOR})\]|(?:(?<=\.\.)|(?<!\.)\.)(?<name>\*|${NAME}))|(?<sign>\^|(?:~|${TYPE})$)`,
  'uy',
);

/** Forms that the library would misread, each with what to write instead. */
const UNSUPPORTED_FORMS: readonly (readonly [RegExp, string])[] = [
  [/^\[-\d+\]/, 'JSONPath Plus has no negative index. Write `[-1:]` for the last item.'],
  [/^\[['"].*?['"]\s*,/, 'JSONPath Plus takes several names only without quotes, as in `[a,b]`.'],
  [/^\[\?(?!\()/, 'Compare with `==` or `!=`, or put the filter in `?(…)` as JSONPath Plus does.'],
  [/^(?:~|@\w+\(\))./, 'Nothing can follow `~` or a type such as `@string()`.'],
];

let library: { JSONPath: JsonPathPlus } | undefined;

export const usesPlusOperator = (path: string) => OPERATOR.test(blankStrings(path));

/** Gives the segments in the form that the library works on, where a backtick marks a plain key. */
function parse(path: string, engine: JsonPathPlus) {
  const bare = blankStrings(path);
  if (!path.startsWith('$')) throw notValid("expected '$'", 0, bare);
  const segments = ['$'];
  const scripts = new Map<string, Script>();
  for (let at = 1; at < path.length; at = SEGMENT.lastIndex) {
    SEGMENT.lastIndex = at;
    const found = SEGMENT.exec(path)?.groups;
    if (!found) {
      const problem = notValid('neither RFC 9535 nor JSONPath Plus can read this part', at, bare);
      const remedy = UNSUPPORTED_FORMS.find(([form]) => form.test(path.slice(at)))?.[1];
      throw remedy ? new SyntaxProblem(problem.message, at, remedy) : problem;
    }
    const { descent, name, names, slice, single, double, script, sign } = found;
    if (descent) segments.push(descent);
    segments.push(name ?? names ?? slice ?? script ?? sign ?? `\`${single ?? double}`);
    if (script) scripts.set(...compileScript(script, at, engine));
  }
  return { segments, scripts };
}

/** Copies the data, since the library knows only JSON's types and a script could modify it. */
function plainCopy(value: Value, originals: Map<unknown, Value>): unknown {
  if (value instanceof Uint8Array) return scalarText(value);
  if (!isList(value) && !isMap(value)) {
    return typeof value === 'bigint' || value instanceof Number ? Number(value) : value;
  }
  const copy = (isList(value) ? [] : {}) as Record<string, unknown>;
  for (const [key, item] of Object.entries(value)) setMember(copy, key, plainCopy(item, originals));
  originals.set(copy, value);
  return copy;
}

/** Throws a `SyntaxProblem` for a path that is not valid. */
export function compilePlusPath(path: string): (document: unknown) => unknown[] {
  library ??= createRequire(import.meta.url)('jsonpath-plus') as NonNullable<typeof library>;
  const engine = library.JSONPath;
  const { segments, scripts } = parse(path, engine);
  // Filling the cache bypasses the library's parser, which misreads `^[0]` and keys such as `@id`.
  engine.cache[path] = segments;

  return (document) => {
    const size = bytesOf(document);
    if (size > MAX_SIZE) {
      const cause = `\`${path}\` is JSONPath Plus, which reads at most ${formatSize(MAX_SIZE)} of data.`;
      throw new Failure('too-large', `${cause} Write it as RFC 9535 does.`, { respondWith: 413 });
    }
    spend(STEPS_PER_BYTE * size);
    const originals = new Map<unknown, Value>();
    const json = plainCopy(document as Value, originals);
    const sandbox = { scripts, size };
    let matches: PlusMatch[];
    try {
      matches = engine({ path, json, sandbox, resultType: 'all', eval: runScript }) ?? [];
    } catch {
      // The library's error may quote data, so it is replaced. `spend` throws if the steps ran out.
      spend(0);
      throw new Failure('mapping', `\`${path}\` cannot be run on this data.`);
    }
    // Matches are read from the original document, where long numbers have all their digits.
    return matches.flatMap(({ value, parent, parentProperty: key }) => {
      const holder = originals.get(parent) as Record<string, Value> | undefined;
      const found = originals.get(value) ?? (holder && key !== null ? holder[key] : value);
      return found === undefined ? [] : [found];
    });
  };
}
