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

/**
 * Tests as `RegExp` does, but cannot run away. V8 itself is used for texts on which its worst case
 * is harmless. `flags` must have `u`. Throws if the pattern is not valid.
 */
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
