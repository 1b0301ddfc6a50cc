import { SyntaxProblem } from '../../../language/expression/expression.ts';
import type { Dialect } from '../../../platform/database/contract/database.ts';

/** What may hold a colon or a semicolon without meaning it, and then those that do. */
const TOKEN =
  /'[^']*'|"[^"]*"|`[^`]*`|--.*|\/\*[\s\S]*?\*\/|(\$\w*\$)[\s\S]*?\1|::|:(?<name>[A-Za-z_]\w*)|(?<end>;)|(?<word>\w+)/g;
const WRITING = /^(?:insert|update|delete|merge|replace|create|drop|alter|truncate|call)$/i;
const UPKEEP = /^(?:vacuum|reindex|cluster)$/i;
const CONTROL = /^(?:begin|start|commit|end|rollback|savepoint|release)$/i;

/** One SQL statement with `:name` parameters. */
export interface Statement {
  /** Each use of a parameter, in order. */
  readonly parameters: readonly { readonly name: string; readonly index: number }[];
  /** Whether it says that it writes. On PostgreSQL any statement may, through a function. */
  readonly writes: boolean;
  /** Whether PostgreSQL would refuse it inside a transaction. */
  readonly standsAlone: boolean;
  textFor(dialect: Dialect): string;
}

export function parseStatement(text: string): Statement {
  const parameters: { name: string; index: number }[] = [];
  const words: string[] = [];
  let ended = false;
  for (const { groups: { name, end, word } = {}, index } of text.matchAll(TOKEN)) {
    if (word && ended) {
      throw new SyntaxProblem('This is a second statement.', index, 'Give it a step of its own.');
    }
    if (word && words.length === 0 && CONTROL.test(word)) {
      throw new SyntaxProblem('Messages share commits.', index, 'Use the `transaction` step.');
    }
    if (word) words.push(word);
    if (name) parameters.push({ name, index });
    if (end) ended = true;
  }
  const [verb = ''] = words;
  return {
    parameters,
    writes: words.some((word) => WRITING.test(word)),
    standsAlone:
      UPKEEP.test(verb) || (/^do$/i.test(verb) && /\b(?:commit|rollback)\s*;/i.test(text)),
    textFor: (dialect) =>
      parameters.reduceRight((result, { name, index }, position) => {
        const marker = dialect === 'postgres' ? `$${position + 1}` : '?';
        return result.slice(0, index) + marker + result.slice(index + name.length + 1);
      }, text),
  };
}
