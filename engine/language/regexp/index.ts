/**
 * Runs the regular expressions of JSON Schema, so that no text can make one take exponential time.
 *
 * A schema's patterns mean what they mean in JavaScript. V8 can backtrack for hours on a short
 * text, and RE2 has no lookahead or back-references and reads `\s` and `.` differently, so neither
 * will do alone. docs/libraries.md says what was tried.
 *
 * syntax.ts parses a pattern. For each size of text, the pattern is then run in one of two ways:
 * - By V8, if worst-case.ts shows that backtracking is harmless. Most patterns are run so.
 * - By search.ts, on the states that program.ts builds. That is slower, but its work is counted.
 */
import { compileProgram, type Program } from './program.ts';
import { search } from './search.ts';
import { isAnchored, parseRegExp } from './syntax.ts';
import { worstCase } from './worst-case.ts';

export interface BoundedRegExp {
  test(text: string): boolean;
  /** ajv tells patterns apart by this. */
  toString(): string;
}

const NATIVE_STEPS_PER_CHARACTER = 200;
/** Texts are classed by the power of two that their length is under. */
const sizeOf = (text: string) => Math.max(3, 32 - Math.clz32(text.length));

/** `flags` must include `u`. It throws if the pattern is not valid. */
export function boundedRegExp(source: string, flags: string): BoundedRegExp {
  const native = new RegExp(source, flags);
  const syntax = parseRegExp(source, flags);
  const anchored = isAnchored(syntax.term);
  const programs: (Program | 'native')[] = [];

  function programFor(longest: number): Program | 'native' {
    const harmless = worstCase(syntax.term, longest) <= NATIVE_STEPS_PER_CHARACTER * longest;
    return harmless ? 'native' : compileProgram(syntax, longest);
  }

  return {
    test(text) {
      const size = sizeOf(text);
      programs[size] ??= programFor(2 ** size);
      const program = programs[size];
      return program === 'native' ? native.test(text) : search(program, text, anchored);
    },
    toString: () => native.toString(),
  };
}
