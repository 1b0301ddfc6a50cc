import { orderByDependency } from '../../core/circles.ts';
import { isStandardFunction } from '../expression/calls.ts';
import {
  type DefinedFunction,
  type FunctionDeclaration,
  type Host,
  type Language,
  SyntaxProblem,
} from '../expression/expression.ts';
import { createLanguage } from '../expression/language.ts';
import { alwaysFailsWarning, type Report } from '../yaml/diagnostic.ts';
import { where } from '../yaml/format.ts';
import { isEmpty, type Position, textOf } from '../yaml/node.ts';
import { wrongType } from '../yaml/shape.ts';
import { rejectTemplates } from './condition-syntax.ts';
import type { NamedNode } from './documents.ts';
import type { Project } from './project.ts';
import { FUNCTION_HEAD } from './schemas.ts';

interface FunctionContext {
  readonly host: Host;
  readonly config: Project['config'];
  /** The names of the functions that the same layer's modules define. */
  readonly taken: readonly string[];
  readonly report: Report;
}

interface FunctionDefinition extends NamedNode {
  readonly parameters: readonly string[];
  readonly calls: { readonly from: string; readonly to: string; readonly at: Position }[];
  run?: ReturnType<Language['body']>;
}

function readSignatures(written: readonly NamedNode[], { taken, report }: FunctionContext) {
  const definitions = new Map<string, FunctionDefinition>();
  for (const { name: head, at, node } of written) {
    const [, name, list = ''] = FUNCTION_HEAD.exec(head) ?? [];
    const parameters: string[] = list.match(/\w+/g) ?? [];
    const earlier = name && definitions.get(name);
    if (!name || new Set(parameters).size < parameters.length) {
      const message = 'This is not a name with parameters that differ.';
      report({ at, code: 'invalid-value', message, remedy: 'Write it like `gross(net, rate)`.' });
    } else if (earlier || taken.includes(name) || isStandardFunction(name)) {
      const owner = isStandardFunction(name) ? 'in CEL' : 'in a module';
      const place = earlier ? `at ${where(earlier.at)}` : owner;
      const message = `There is a function \`${name}\` already, ${place}.`;
      report({ at, code: 'duplicate-name', message, remedy: 'Rename this one.' });
    } else {
      definitions.set(name, { name, at, node, parameters, calls: [] });
    }
  }
  return [...definitions.values()];
}

function declare(definition: FunctionDefinition): DefinedFunction {
  const { name, parameters } = definition;
  return {
    defined: true,
    signature: `${name}(${parameters.map(() => 'dyn').join(', ')}): dyn`,
    description: '',
    example: '',
    // Bodies are compiled after all names are declared, so functions can come in any order.
    build:
      () =>
      (...values) =>
        definition.run?.(...values),
  };
}

function compile(definition: FunctionDefinition, language: Language, report: Report): void {
  const { name: from, node, parameters, calls } = definition;
  if (node.kind !== 'scalar' || isEmpty(node)) {
    report(
      wrongType(node, ['string'], 'Write one expression. If it starts with `{` or `[`, quote it.'),
    );
    return;
  }
  try {
    rejectTemplates(textOf(node), () => 'Declare it under `config`, and write `config.name`.');
    definition.run = language.body(textOf(node), parameters, (event) => {
      const at = () => node.locate(event.index);
      if (event.kind === 'function') calls.push({ from, to: event.name, at: at() });
      if (event.kind === 'doubt') report(alwaysFailsWarning(event.message, at()));
    });
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw error;
    const { message, index } = error;
    const remedy = /no variable `(?:payload|headers|vars|request|error)`/.test(message)
      ? 'A function sees only its parameters and `config`. Pass it what it needs.'
      : error.remedy;
    report({ at: node.locate(index), code: 'bad-expression', message, remedy });
  }
}

/** Compiles one layer's `functions`. `withOthers` adds the other functions that they can call. */
export function defineFunctions(
  written: readonly NamedNode[],
  withOthers: (own: readonly FunctionDeclaration[]) => readonly FunctionDeclaration[],
  context: FunctionContext,
): DefinedFunction[] {
  const { host, config, report } = context;
  const definitions = readSignatures(written, context);
  if (definitions.length === 0) return [];
  const declared = definitions.map(declare);
  const language = createLanguage({ host, functions: withOthers(declared), constants: { config } });
  for (const definition of definitions) compile(definition, language, report);

  const { circles } = orderByDependency(
    new Map(definitions.map((each) => [each.name, each.calls])),
  );
  for (const circle of circles) {
    const { to, at } = circle.at(-1) as FunctionDefinition['calls'][number];
    const names = [...circle.map(({ from }) => from), to].join(' -> ');
    const message = `A function cannot call itself: ${names}.`;
    report({ at, code: 'cycle', message, remedy: 'Use `map` or `filter` on a list, or `repeat`.' });
    // Later checks evaluate some expressions, so the bodies are removed to stop endless recursion.
    for (const definition of definitions) definition.run = undefined;
  }
  return declared;
}
