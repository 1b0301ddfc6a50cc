import { nearest } from '../../core/nearest.ts';

export function quoted(words: Iterable<string>): string {
  return Array.from(words, (word) => `\`${word}\``).join(', ');
}

/** "Did you mean …?" if a candidate is close, and `otherwise` if none is. */
export function suggest(word: string, candidates: Iterable<string>, otherwise: string): string {
  const similar = nearest(word, candidates);
  return similar ? `Did you mean \`${similar}\`?` : otherwise;
}

/** Suggests the nearest known name, or lists them all if none is close. */
export function didYouMean(word: string, known: Iterable<string>, plural: string): string {
  const names = [...known];
  const all =
    names.length === 0 ? `There are no ${plural} here.` : `The ${plural} are ${quoted(names)}.`;
  return suggest(word, names, all);
}
