import type { ASTNode } from '@marcbachmann/cel-js';
import { SyntaxProblem } from '../expression/expression.ts';
import { parseExpression } from '../expression/syntax.ts';
import type { TextRange } from '../yaml/node.ts';
import { adviseOnArgument } from './condition-functions.ts';

const stringLiteral = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/g;

/** Something that a condition reads, such as a variable or the state of another component. */
export interface ConditionInput extends TextRange {
  /** `presence` is `has(env.NAME)`, and `variable` is `env.NAME`. */
  readonly kind:
    | 'variable'
    | 'presence'
    | 'config'
    | 'active'
    | 'condition'
    | 'profile'
    | 'enabled'
    | 'servesHttp';
  readonly name: string;
}

interface ParsedCondition {
  readonly tree: ASTNode;
  readonly reads: readonly ConditionInput[];
  readonly problems: readonly SyntaxProblem[];
}

/** Throws if a bare expression holds `${NAME}` or `${{ }}`, which are not filled in there. */
export function rejectTemplates(source: string, adviseOn: (variable: string) => string): void {
  const index = source.indexOf('${');
  if (index < 0) return;
  if (source.startsWith('${{', index)) {
    const bare = source.replace(/\$\{\{\s*|\s*\}\}/g, '');
    const message = 'A condition is an expression already, and takes no `${{ }}`.';
    throw new SyntaxProblem(message, index, `Write \`${bare.trim()}\`.`);
  }
  const name = /^\$\{(\w+)/.exec(source.slice(index))?.[1] ?? 'NAME';
  throw new SyntaxProblem('No `${NAME}` is filled in in a condition.', index, adviseOn(name));
}

function literalText(node: ASTNode | undefined): string | undefined {
  return node?.op === 'value' && typeof node.args === 'string' ? node.args : undefined;
}

function isTree(value: unknown): value is ASTNode {
  return typeof value === 'object' && value !== null && 'op' in value;
}

/** Returns `name` if the node is `root.name` or `root['name']`. */
function selection(node: ASTNode | undefined, root: string): string | undefined {
  if (node?.op !== '.' && node?.op !== '[]') return undefined;
  if (node.args[0].op !== 'id' || node.args[0].args !== root) return undefined;
  return node.op === '.' ? node.args[1] : literalText(node.args[1]);
}

/** Finds what a condition reads, and its invalid arguments. The source must be known to parse. */
export function parseCondition(source: string): ParsedCondition {
  const { tree } = parseExpression(source);
  const reads: ConditionInput[] = [];
  const problems: SyntaxProblem[] = [];
  const addInput = (kind: ConditionInput['kind'], name: string, { start, end }: TextRange) =>
    reads.push({ kind, name, start, end });
  const refuse = (node: ASTNode, message: string, remedy: string) =>
    problems.push(new SyntaxProblem(message, node.start, remedy));

  function inspectCall(call: ASTNode, name: string, first: ASTNode | undefined): void {
    if (name === 'servesHttp') addInput(name, '', call);
    if (!first) return;
    const text = literalText(first);
    const remedy = text === undefined ? undefined : adviseOnArgument(name, text);
    const isReference = name === 'active' || name === 'condition';
    if (remedy) {
      refuse(first, `\`${name}\` can never match '${text}'.`, remedy);
    } else if (text !== undefined && (isReference || name === 'profile' || name === 'enabled')) {
      addInput(name, text, first);
    } else if (isReference) {
      refuse(first, `\`${name}\` takes a fixed name.`, 'Write the name out, in quotes.');
    } else if (name === 'exactlyOne' && first.op === 'list') {
      const item = first.args.find((each) => literalText(each) !== undefined);
      const remedy = `Write active('${literalText(item)}') in its place.`;
      if (item) refuse(item, '`exactlyOne` takes conditions, not names.', remedy);
    }
  }

  function visit(node: ASTNode): void {
    const isPresenceTest = node.op === 'call' && node.args[0] === 'has';
    const tested = isPresenceTest ? selection(node.args[1][0], 'env') : undefined;
    const variable = selection(node, 'env');
    const key = selection(node, 'config');
    if (tested !== undefined) {
      addInput('presence', tested, node);
    } else if (variable !== undefined) {
      addInput('variable', variable, node);
    } else if (key !== undefined) {
      addInput('config', key, node);
    } else if (node.op === 'id' && (node.args === 'env' || node.args === 'config')) {
      const remedy = node.args === 'env' ? 'Write env.NAME or has(env.NAME).' : 'Write config.key.';
      refuse(node, `\`${node.args}\` is read one fixed name at a time.`, remedy);
    } else {
      if (node.op === 'call') inspectCall(node, node.args[0], node.args[1][0]);
      for (const part of [node.args].flat(3).filter(isTree)) visit(part);
    }
  }

  visit(tree);
  return { tree, reads, problems };
}

/** Widens a node's range, which omits any parentheses around its first and last operands. */
export function balancedSpan(source: string, { start, end }: TextRange): TextRange {
  let open = 0;
  let from = start;
  let to = end;
  for (const character of source.slice(start, end).replace(stringLiteral, '')) {
    if (character === '(') open++;
    else if (character === ')' && open > 0) open--;
    else if (character === ')') from = source.lastIndexOf('(', from - 1);
  }
  for (; open > 0; open--) to = source.indexOf(')', to) + 1;
  return { start: from, end: to };
}
