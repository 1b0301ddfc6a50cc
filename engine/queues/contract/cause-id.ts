// Two dead letters have one cause if they are of one channel, failed at one step with one code, and
// have error texts that differ only in ids and numbers. The line of the step is left out, because
// it moves whenever its file is edited.
import { hash } from 'node:crypto';
import type { FailureCode } from '../../core/failure.ts';
import { memoize } from '../../core/memoize.ts';
import type { LetterSummary } from './transport.ts';

/** A UUID, a time, a host or an amount counts as one word. */
const WORD = /[\p{L}\p{N}_]+(?:[-.,:][\p{L}\p{N}_]+)*/gu;
const DIGIT = /\d/;
const SMALL_LETTER = /[a-z]/;
const CAPITALS = /[A-Z]/g;
const SHORTEST_RANDOM_ID = 10;
const STATUS = /^[2-5]\d\d$/;
/** The texts of these quote an HTTP or SMTP status, and another status is another cause. */
const WITH_STATUS: readonly FailureCode[] = ['http-status', 'http-answer', 'circuit-open', 'mail'];
const GAP = '…';
const ID_LENGTH = 12;
const REMEMBERED = 1000;

type Failed = Pick<LetterSummary, 'channel' | 'flow' | 'step' | 'code' | 'error'>;

export const isCauseId = (text: string) => text.length === ID_LENGTH && /^[\da-f]+$/.test(text);

/** A random id may happen to have no digit, but it has more capitals than a name in camel case. */
function looksRandom(word: string): boolean {
  if (word.length < SHORTEST_RANDOM_ID || !SMALL_LETTER.test(word)) return false;
  return (word.match(CAPITALS)?.length ?? 0) >= word.length / 3;
}

function patternOf({ code, error }: Failed): string {
  const hasStatus = WITH_STATUS.includes(code);
  const varies = (word: string) =>
    DIGIT.test(word) ? !(hasStatus && STATUS.test(word)) : looksRandom(word);
  return error.replace(WORD, (word) => (varies(word) ? '0' : word));
}

/** Gives a function that names the cause of a letter, in the same way in every process. */
export function createCauseIds(): (letter: Failed) => string {
  const idOf = memoize((text: string) => hash('sha256', text).slice(0, ID_LENGTH), REMEMBERED);
  // Letters of one cause mostly come in a row, and with the very same text.
  let last = { code: '', error: '', pattern: '' };
  return (letter) => {
    const { channel, flow, step, code, error } = letter;
    if (code !== last.code || error !== last.error)
      last = { code, error, pattern: patternOf(letter) };
    return idOf([channel, flow, step, code, last.pattern].join('\0'));
  };
}

/** Gives the text of a cause that several letters share, with a gap wherever they differ. */
export function createSharedText(first: string) {
  const words: string[] = first.match(WORD) ?? [];
  return {
    add(error: string): void {
      if (error === first) return;
      error.match(WORD)?.forEach((word, index) => {
        if (word !== words[index]) words[index] = GAP;
      });
    },
    read(): string {
      let index = 0;
      return first.replace(WORD, () => words[index++] ?? GAP);
    },
  };
}
