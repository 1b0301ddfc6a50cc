/**
 * Matches a text by backtracking, as JavaScript does, but remembers each fork that it has tried at
 * each position. A second try would fail as the first did, so it is skipped, and the search takes
 * linear time. The price is a bit of memory for each fork and position.
 *
 * The search is always at one state and one position:
 * - A `character`, `assertion` or `reference` goes on to the next state if it matches.
 * - A `fork` goes on to its first branch, and pushes the other on a stack.
 * - A `lookaround` runs a search of its own from this position.
 * - `match` ends the search. If a state fails, the search resumes from the top of the stack.
 *
 * With back-references the result also depends on what the groups have captured, so no try can be
 * skipped. Every step is therefore counted, and such a search ends at the limit on work.
 */
import { spend } from '../../core/work.ts';
import type { Program, State } from './program.ts';
import { matchesAt } from './syntax.ts';

const STEPS = { state: 2, native: 2, word: 32, look: 16 };
const UNSET = -1;

/** A bit for each fork and position, in words of 32 positions. */
type Tried = Map<number, number>;

const widthAt = (text: string, at: number) => ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1);

/** Returns the position after one character, or `UNSET` if the character does not match. */
function matchCharacter(state: State & { kind: 'character' }, text: string, at: number): number {
  const { native, ascii, backwards } = state;
  const from = backwards ? at - widthAt(text, at - 2) : at;
  if (from < 0 || from >= text.length) return UNSET;
  const code = text.charCodeAt(from);
  if (code < ascii.length) {
    ascii[code] ||= matchesAt(native, text, from) ? 1 : -1;
    if (ascii[code] < 0) return UNSET;
    return backwards ? from : from + 1;
  }
  spend(STEPS.native);
  if (!matchesAt(native, text, from)) return UNSET;
  return backwards ? from : native.lastIndex;
}

export function search(program: Program, text: string, anchored: boolean): boolean {
  let slots: number[] = new Array(program.slots).fill(UNSET);
  /** The forks at which each lookaround has failed. They would fail at its next use too. */
  let failed: Map<State, Tried> | undefined;

  function isNew(tried: Tried, fork: number, at: number): boolean {
    const key = (at >> 5) * program.forks + fork;
    const word = tried.get(key) ?? 0;
    if (word === 0) spend(STEPS.word);
    tried.set(key, word | (1 << at));
    return (word & (1 << at)) === 0;
  }

  function matchReference(state: State & { kind: 'reference' }, at: number): number {
    const [start = UNSET, end = UNSET] = [slots[state.slot], slots[state.slot + 1]];
    if (start === UNSET || end === UNSET) return at;
    const length = end - start;
    spend(length / 8);
    const from = state.backwards ? at - length : at;
    const [taken, here] = [text.slice(start, end), text.slice(from, from + length)];
    const same = state.anyCase ? taken.toLowerCase() === here.toLowerCase() : taken === here;
    if (from < 0 || !same) return UNSET;
    return state.backwards ? from : from + length;
  }

  function holds({ start, not }: State & { kind: 'lookaround' }, at: number): boolean {
    spend(STEPS.look);
    failed ??= new Map();
    const tried = failed.get(start) ?? new Map();
    const found = run(start, at, tried);
    if (found) failed.delete(start);
    else failed.set(start, tried);
    return found !== not;
  }

  function run(start: State, from: number, tried: Tried): boolean {
    const states = [start];
    const positions = [from];
    const saved = [slots];
    for (let state = states.pop(); state; state = states.pop()) {
      let at = positions.pop() as number;
      slots = saved.pop() ?? slots;
      for (; at !== UNSET; state = state.next) {
        spend(STEPS.state);
        if (state.kind === 'character') at = matchCharacter(state, text, at);
        else if (state.kind === 'fork') {
          if (slots.length === 0 && !isNew(tried, state.id, at)) break;
          states.push(state.other);
          positions.push(at);
          if (slots.length > 0) saved.push(slots);
        } else if (state.kind === 'match') return true;
        else if (state.kind === 'assertion') at = matchesAt(state.native, text, at) ? at : UNSET;
        else if (state.kind === 'reference') at = matchReference(state, at);
        else if (state.kind === 'progress') at = slots[state.slot] === at ? UNSET : at;
        else if (state.kind === 'lookaround') {
          const before = slots;
          if (!holds(state, at)) break;
          if (state.not) slots = before;
        } else {
          spend(STEPS.state * slots.length);
          slots = slots.with(state.slot, state.kind === 'save' ? at : UNSET);
        }
      }
    }
    return false;
  }

  const [tried, unset] = [new Map(), slots];
  for (let at = 0; at <= (anchored ? 0 : text.length); at += widthAt(text, at)) {
    slots = unset;
    if (run(program.start, at, tried)) return true;
  }
  return false;
}
