/**
 * Backtracks as JavaScript does, but never tries a fork twice at one position, which makes it
 * linear. Back-references spoil that, so every step is counted as well.
 */
import { spend } from '../../core/work.ts';
import type { Program, State } from './program.ts';
import { matchesAt } from './syntax.ts';

const STEPS = { state: 2, native: 2, word: 32, look: 16 };
const UNSET = -1;

/** A bit for each fork and position, in words of 32 positions. */
type Tried = Map<number, number>;

const widthAt = (text: string, at: number) => ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1);

/** Where it stands after one character, if that is one of those wanted. */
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
  /** What a look-around tried in vain holds for its next use. */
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
