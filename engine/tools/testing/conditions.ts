/** A test's `that`: a condition in CEL, which shows the values it compared when it fails. */
import type { ASTNode } from '@marcbachmann/cel-js';
import { describeError } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import { type Language, type Scope, SyntaxProblem } from '../../language/expression/expression.ts';
import { nodesOf, parseExpression } from '../../language/expression/syntax.ts';
import { observedNames } from './observed.ts';
import { type Difference, show } from './pattern.ts';

const LOGIC = ['&&', '||', '!_'];
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', 'in'];

/** Finds the values worth showing: the sides of comparisons and the arguments of calls. */
function operandsOf(node: ASTNode): ASTNode[] {
  const inner = [node.args].flat() as ASTNode[];
  if (LOGIC.includes(node.op)) return inner.flatMap(operandsOf);
  if (COMPARISONS.includes(node.op)) return inner;
  if (node.op === 'rcall') return [node.args[1], ...node.args[2]];
  return node.op === 'call' ? node.args[1] : [node];
}

/** Gives a node's text. Its range omits brackets at its edges, as in `(a + b) * c`. */
function sourceOf({ start, end }: ASTNode, source: string): string {
  const text = source.slice(start, end);
  let [depth, lowest] = [0, 0];
  for (const [sign] of text.matchAll(/"[^"]*"|'[^']*'|[()]/g)) {
    depth += sign === '(' ? 1 : sign === ')' ? -1 : 0;
    lowest = Math.min(lowest, depth);
  }
  return '('.repeat(-lowest) + text + ')'.repeat(depth - lowest);
}

function valuesIn(source: string, language: Language, scope: Scope): string[] {
  const parts = operandsOf(parseExpression(source).tree)
    .filter((node) => nodesOf(node).some(({ op }) => op === 'id' || op === 'call'))
    .map((node) => sourceOf(node, source));
  return [...new Set(parts)].flatMap((part) => {
    try {
      return `${part} is ${show(language.expression(part, observedNames)(scope))}`;
    } catch (error) {
      // A part that uses a macro's variable cannot be compiled alone, and is left out.
      return error instanceof SyntaxProblem ? [] : describeError(error);
    }
  });
}

export const condition = option
  .condition('Conditions on what happened, in bare CEL.', observedNames)
  .refine((holds, { node, reader: { language } }) => {
    const source = node.kind === 'scalar' ? String(node.value) : '';
    return (_: unknown, scope: Scope): Difference[] => {
      if (holds(scope)) return [];
      const actual = ['false', ...valuesIn(source, language, scope)].join('\n');
      return [{ at: node.at, subject: source, expected: 'true', actual }];
    };
  });
