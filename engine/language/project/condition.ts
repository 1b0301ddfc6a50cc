import type { ASTNode } from '@marcbachmann/cel-js';
import { Failure, SetupError } from '../../core/failure.ts';
import { maskSecrets } from '../../core/scrub.ts';
import type { ValueMap } from '../../core/value.ts';
import type { FunctionDeclaration } from '../expression/expression.ts';
import { type Host, type Scope, SyntaxProblem } from '../expression/expression.ts';
import { createLanguage } from '../expression/language.ts';
import type { Report } from '../yaml/diagnostic.ts';
import type { Node, ScalarNode, TextRange } from '../yaml/node.ts';
import { isText, type TextNode } from '../yaml/node.ts';
import { wrongType } from '../yaml/shape.ts';
import { type ConditionContext, conditionFunctions } from './condition-functions.ts';
import {
  balancedSpan,
  type ConditionInput,
  parseCondition,
  rejectTemplates,
} from './condition-syntax.ts';
import type { ConditionResult } from './overrides.ts';

const host: Host = {
  keyring() {
    throw new SetupError('Keys are not available yet when conditions are decided.');
  },
  publicUrl() {
    throw new SetupError('The URL is not known yet when conditions are decided.');
  },
  now: Date.now,
};

/** The `config` of one condition. */
export interface ConfigView {
  value(key: string): string;
  /** Explains why a value is blank, or returns undefined if it is not. */
  explain(key: string): string | undefined;
}

export interface Condition {
  readonly node: ScalarNode;
  readonly reads: readonly ConditionInput[];
  /** Returns undefined if it reported an error. All that it `reads` must be decided first. */
  decide(config: ConfigView): ConditionResult | undefined;
}

/** Returns undefined if it reported an error. */
type ConditionCompiler = (node: Node) => Condition | undefined;

function isWithin(inner: TextRange, outer: TextRange): boolean {
  return inner.start >= outer.start && inner.end <= outer.end;
}

/** Finds the smallest clause of `&&` and `||` that decides the result, for the explanation. */
function decidingClause(
  tree: ASTNode,
  holds: boolean,
  evaluate: (clause: ASTNode) => boolean | undefined,
): ASTNode {
  if (tree.op !== '&&' && tree.op !== '||') return tree;
  if (holds !== (tree.op === '||')) return tree;
  const [left, right] = tree.args;
  return decidingClause(evaluate(left) === holds ? left : right, holds, evaluate);
}

/** Improves the error for an unknown name by guessing what the author meant. */
function explainName(error: unknown, source: string): unknown {
  if (!(error instanceof SyntaxProblem) || !error.message.includes('no variable')) return error;
  const name = /^\w*/.exec(source.slice(error.index))?.[0] ?? '';
  const instead = (remedy: string, message = error.message) =>
    new SyntaxProblem(message, error.index, remedy);
  if (/^(?:yes|no|on|off|y|n)$/i.test(source)) {
    const message = `\`${source}\` is just text in YAML, not a boolean.`;
    return instead(`Write ${/^(?:y|on)/i.test(source)}.`, message);
  }
  if (['payload', 'headers', 'request'].includes(name)) {
    const message = `This condition is decided once, at start-up, when there is no \`${name}\`.`;
    return instead('To test each message, add a step: `- filter: { when: … }`.', message);
  }
  if (source.endsWith('(', error.index) && source.startsWith(')', error.index + name.length)) {
    if (!source.endsWith('hasText(', error.index)) return instead(`Put it in quotes: '${name}'.`);
  }
  if (/^[A-Z][A-Z\d_]+$/.test(name)) return instead(`Write env.${name}.`);
  if (/^profiles?$/.test(name)) return instead("Write profile('NAME').");
  return error;
}

export function createConditionCompiler(
  createContext: (note: ConditionContext['note']) => ConditionContext,
  builtIn: readonly FunctionDeclaration[],
  report: Report,
): ConditionCompiler {
  const notes = new Set<string>();
  const context = createContext((detail) => notes.add(detail));
  const own = conditionFunctions.map((each) => ({
    ...each,
    build: () => each.build(context),
  }));
  const functions = [...builtIn, ...own];
  const language = createLanguage({ host, functions, variables: ['env', 'config'] });

  function decide(
    node: TextNode,
    tree: ASTNode,
    reads: readonly ConditionInput[],
    view: ConfigView,
  ): ConditionResult {
    const valuesOf = (kind: ConditionInput['kind'], read: (name: string) => string): ValueMap =>
      Object.fromEntries(
        reads.filter((each) => each.kind === kind).map(({ name }) => [name, read(name)]),
      );
    // An unset `env.NAME` reads as '' while `has(env.NAME)` is false. No map can do both, so each
    // `has` is replaced in the source by its result.
    let source = node.value;
    for (const { kind, name, start, end } of reads) {
      if (kind !== 'presence') continue;
      const isSet = context.variable(name) !== undefined;
      source = source.slice(0, start) + String(isSet).padEnd(end - start) + source.slice(end);
    }
    const env = valuesOf('variable', (name) => context.variable(name) ?? '');
    const scope = { env, config: valuesOf('config', view.value) } as unknown as Scope;
    const attempt = (clause: ASTNode) => {
      const { start, end } = balancedSpan(node.value, clause);
      try {
        return language.condition(source.slice(start, end))(scope);
      } catch {
        // One clause may fail although the whole condition does not, as in `error && false`.
        return undefined;
      }
    };
    const holds = language.condition(source)(scope);
    const clause = decidingClause(tree, holds, attempt);
    notes.clear();
    for (const { kind, name } of reads.filter((each) => isWithin(each, clause))) {
      if (kind === 'variable' || kind === 'presence') context.variable(name);
      const detail = kind === 'config' ? view.explain(name) : undefined;
      if (detail) notes.add(detail);
    }
    attempt(clause);
    const { start, end } = balancedSpan(node.value, clause);
    const written = node.value.slice(start, end).replace(/\s*\n\s*/g, ' ');
    const details = notes.size > 0 ? ` (${[...notes].join('; ')})` : '';
    return { holds, reason: maskSecrets(`${written} is ${holds}${details}`) };
  }

  function attemptTo<T>(node: TextNode, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof SyntaxProblem) {
        const code = /\$\{(?!\{)/.test(node.value) ? 'bad-placeholder' : 'bad-expression';
        const { index, message, remedy } = error;
        report({ at: node.locate(index), code, message, remedy });
      } else if (error instanceof Failure) {
        const remedy = 'Variables and config values are text, and blank when they are not set.';
        report({ at: node.at, code: 'bad-expression', message: error.message, remedy });
      } else {
        throw error;
      }
      return undefined;
    }
  }

  function compile(node: TextNode): Condition | undefined {
    rejectTemplates(
      node.value,
      (name) =>
        `Write env.${name} for its text, enabled('${name}') for a switch, or setting('${name}', 'default').`,
    );
    try {
      language.condition(node.value);
    } catch (error) {
      throw explainName(error, node.value);
    }
    const { tree, reads, problems } = parseCondition(node.value);
    for (const { index, message, remedy } of problems) {
      report({ at: node.locate(index), code: 'bad-expression', message, remedy });
    }
    if (problems.length > 0) return undefined;
    return {
      node,
      reads,
      decide: (config) => attemptTo(node, () => decide(node, tree, reads, config)),
    };
  }

  return (node) => {
    if (isText(node)) return attemptTo(node, () => compile(node));
    if (node.kind === 'scalar' && typeof node.value === 'boolean') {
      const decision = { holds: node.value, reason: `its condition is ${node.value}` };
      return { node, reads: [], decide: () => decision };
    }
    const remedy = "Write one expression, such as profile('prod') && enabled('AUDIT').";
    report(wrongType(node, ['string'], remedy));
    return undefined;
  };
}
