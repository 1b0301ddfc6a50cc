/** Turns a parsed regular expression into a graph of states, which search.ts walks. */
import { spend } from '../../core/work.ts';
import type { ParsedRegExp, RegExpTerm, Repeat } from './syntax.ts';

const STEPS_PER_STATE = 100;

export type State =
  | { kind: 'character'; native: RegExp; ascii: Int8Array; backwards: boolean; next: State }
  | { kind: 'assertion'; native: RegExp; next: State }
  | { kind: 'fork'; id: number; next: State; other: State }
  | { kind: 'lookaround'; start: State; not: boolean; next: State }
  /**
   * `save` puts the position into a slot, `clear` empties a slot, and `progress` fails if the
   * position is still the saved one. Group `n` has the slots `2n` and `2n + 1`.
   */
  | { kind: 'save' | 'clear' | 'progress'; slot: number; next: State }
  | { kind: 'reference'; slot: number; anyCase: boolean; backwards: boolean; next: State }
  | { kind: 'match' };

export interface Program {
  readonly start: State;
  readonly forks: number;
  /** It is 0 without back-references, since nothing else depends on what a group has captured. */
  readonly slots: number;
}

const MATCH: State = { kind: 'match' };

/**
 * The program is for texts of up to `longest` characters. A repeat whose upper bound such a text
 * cannot reach becomes a loop, so that `{1,1000000}` is not written out.
 */
export function compileProgram(
  { term, groups, hasReferences }: ParsedRegExp,
  longest: number,
): Program {
  const answers = new Map<RegExp, Int8Array>();
  let forks = 0;
  let slots = hasReferences ? 2 * groups.length : 0;
  const fork = (next: State, other: State) => ({ kind: 'fork' as const, id: forks++, next, other });

  function repeat(written: Repeat, exit: State, backwards: boolean): State {
    const { min, max, lazy } = written;
    function round(next: State): State {
      const body = build(written.term, next, backwards);
      return (hasReferences ? written.groups : [])
        .flatMap((group) => [2 * group, 2 * group + 1])
        .reduce<State>((rest, slot) => ({ kind: 'clear', slot, next: rest }), body);
    }
    /** As in JavaScript, an optional round of a repeat fails if it matches no characters. */
    function optionalRound(next: State): State {
      if (!hasReferences) return round(next);
      const slot = slots++;
      return { kind: 'save', slot, next: round({ kind: 'progress', slot, next }) };
    }

    let state = exit;
    if (max - min >= longest) {
      const loop = fork(exit, exit);
      loop[lazy ? 'other' : 'next'] = optionalRound(loop);
      state = loop;
    } else {
      for (let count = min; count < max; count++) {
        state = lazy ? fork(exit, optionalRound(state)) : fork(optionalRound(state), exit);
      }
    }
    for (let count = 0; count < min; count++) state = round(state);
    return state;
  }

  function build(part: RegExpTerm, next: State, backwards: boolean): State {
    spend(STEPS_PER_STATE);
    switch (part.kind) {
      case 'character': {
        const ascii = answers.get(part.native) ?? new Int8Array(128);
        answers.set(part.native, ascii);
        return { kind: 'character', native: part.native, ascii, backwards, next };
      }
      case 'assertion':
        return { kind: 'assertion', native: part.native, next };
      case 'sequence':
        return (backwards ? part.terms : part.terms.toReversed()).reduce(
          (rest, each) => build(each, rest, backwards),
          next,
        );
      case 'choice':
        return part.terms
          .map((each) => build(each, next, backwards))
          .reduceRight((other, first) => fork(first, other));
      case 'group': {
        if (!hasReferences) return build(part.term, next, backwards);
        const slot = 2 * part.index;
        const close: State = { kind: 'save', slot: slot + Number(!backwards), next };
        const body = build(part.term, close, backwards);
        return { kind: 'save', slot: slot + Number(backwards), next: body };
      }
      case 'lookaround':
        return {
          kind: 'lookaround',
          start: build(part.term, MATCH, part.behind),
          not: part.not,
          next,
        };
      case 'reference':
        return groups.reduce<State>(
          (rest, names, index) =>
            names.includes(part.name)
              ? { kind: 'reference', slot: 2 * index, anyCase: part.anyCase, backwards, next: rest }
              : rest,
          next,
        );
      case 'repeat':
        return repeat(part, next, backwards);
    }
  }

  const start = build(term, MATCH, false);
  return { start, forks, slots };
}
