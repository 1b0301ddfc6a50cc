import { type ASTNode, Environment, ParseError } from '@marcbachmann/cel-js';
import { parseSignature } from './calls.ts';
import { type FunctionDeclaration, SyntaxProblem } from './expression.ts';

export interface Parsed {
  readonly tree: ASTNode;
  /** The type of the result, as far as it is known. Throws if operands can never fit together. */
  check(): string;
}

/** What other languages have taught people to write, and what CEL has in its place. */
const slips: readonly (readonly [RegExp, string])[] = [
  [/[=!]==/, 'Write `==` or `!=`.'],
  [/[^=!<>]=[^=]/, 'Write `==` to compare.'],
  [/\s(?:and|or)\s|\bnot\s/i, 'Write `&&`, `||` and `!` for and, or and not.'],
  [/\?\.|\?\?/, 'For a value that may be missing, write `coalesce(payload.a.b, fallback)`.'],
  [/^\$/, 'JSONPath has no place here. Write `payload.name`.'],
  [/[‘’“”]/, 'Use straight quotes.'],
];

/** Operands of these types may be converted when they meet, so no mismatch is certain. */
const CONVERTIBLE =
  /optional|null|Timestamp|Duration|(?:int|double) \S+ (?:int|double)|list<.*list</;
const looseTypes = ['int', 'double', 'bytes', 'timestamp'];

function createEnvironment(functions: readonly FunctionDeclaration[]): Environment {
  const environment = new Environment({
    unlistedVariablesAreDyn: true,
    homogeneousAggregateLiterals: false,
    enableOptionalTypes: true,
  });
  environment.registerVariable('config', 'map<string, string>');
  environment.registerVariable('env', 'map<string, string>');
  const loosened = functions.map(({ signature }) => {
    const { name, types, result } = parseSignature(signature);
    const loose = (type: string) => (looseTypes.includes(type) ? 'dyn' : type);
    return `${name}(${types.map(loose).join(', ')}): ${loose(result)}`;
  });
  for (const signature of ['hasText(dyn): bool', 'coalesce(dyn, dyn): dyn', ...loosened]) {
    try {
      environment.registerFunction(signature, () => null);
    } catch {
      // Once loosened, it is covered by an overload that is there already.
    }
  }
  return environment;
}

const parsers = new WeakMap<object, Environment>();

export function parseExpression(source: string, functions: readonly FunctionDeclaration[]): Parsed {
  const environment = parsers.get(functions) ?? createEnvironment(functions);
  parsers.set(functions, environment);
  try {
    const parsed = environment.parse(source);
    return { tree: parsed.ast, check: () => typeOf(parsed.check()) };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const bare = source.replace(/"[^"]*"|'[^']*'/g, '""');
    const remedy = slips.find(([pattern]) => pattern.test(bare))?.[1];
    throw new SyntaxProblem(
      `The expression cannot be read: ${error.summary}.`,
      Math.min(error.range?.start ?? 0, source.length - 1),
      remedy ?? 'Check its brackets, quotes and operators: it is CEL.',
    );
  }
}

function typeOf({ type = 'dyn', error }: ReturnType<Environment['check']>): string {
  const certain = /no_such_overload|no_matching_overload|invalid_logical|invalid_condition/;
  if (!error || !certain.test(error.code)) return type;
  if (
    CONVERTIBLE.test(error.summary) ||
    /coalesce|[oO]rValue|hasValue|'matches/.test(error.summary)
  ) {
    return 'dyn';
  }
  throw new SyntaxProblem(
    `The types can never fit: ${error.summary.replace(/^(?:found )?no \w+ overload(?: for|:) /, '')}.`,
    error.range?.start ?? 0,
    'Convert one side with `int(…)`, `double(…)` or `string(…)`. Settings are always text.',
  );
}
