import { SyntaxProblem } from '../../language/expression/expression.ts';
import { partsOf, type SqlPart } from './parts.ts';
import { type SqlToken, tokensOf } from './tokens.ts';

const WRITING = /^(?:insert|update|delete|merge|replace|create|drop|alter|truncate|call)$/;
const READING = /^(?:select|with|values|table)$/;
const UPKEEP = /^(?:vacuum|reindex|cluster)$/;
const CONTROL = /^(?:begin|start|commit|end|rollback|savepoint|release)$/;

/** One SQL statement with `:name` parameters. */
export interface SqlStatement {
  readonly tokens: readonly SqlToken[];
  /** The same tokens, with each `in (…)` that lists values gathered into one part. */
  readonly parts: readonly SqlPart[];
  /** Whether it says that it writes. On PostgreSQL any statement may, through a function. */
  readonly writes: boolean;
  /** Whether PostgreSQL would refuse it inside a transaction. */
  readonly standsAlone: boolean;
}

export function parseStatement(text: string): SqlStatement {
  const tokens = tokensOf(text);
  const words: string[] = [];
  let ended = false;
  for (const { word, text: written, index } of tokens) {
    if (word && ended) {
      throw new SyntaxProblem('This is a second statement.', index, 'Give it a step of its own.');
    }
    if (word && words.length === 0 && CONTROL.test(word)) {
      throw new SyntaxProblem('Messages share commits.', index, 'Use the `transaction` step.');
    }
    if (word) words.push(word);
    if (written === ';') ended = true;
  }
  const [verb = ''] = words;
  return {
    tokens,
    parts: partsOf(tokens),
    writes: words.some((word) => WRITING.test(word)),
    standsAlone: UPKEEP.test(verb) || (verb === 'do' && /\b(?:commit|rollback)\s*;/i.test(text)),
  };
}

/**
 * Finds the place that shows a statement to be more than a query. It passes over the function
 * `replace`, which `writes` does not. What a function does is left for the database to refuse.
 */
export function firstWriteIn({ tokens }: SqlStatement): number | undefined {
  const written = tokens.filter(({ isBlank }) => !isBlank);
  const verb = written.find(({ text }) => text !== '(');
  if (!READING.test(verb?.word ?? '')) return verb?.index ?? 0;
  return written.find(({ word }, at) => {
    const before = written[at - 1];
    if (before?.text === '.' || before?.word === 'as') return false;
    if (word === 'update') return before?.word === 'for' || /^[()]$/.test(before?.text ?? '');
    return word === 'into' || (word === 'delete' && written[at + 1]?.word === 'from');
  })?.index;
}
