import { distance } from 'fastest-levenshtein';

/** Returns the candidate of which `word` is probably a misspelling, or nothing if none is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const written = fold(word);
  let best: string | undefined;
  let fewest = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const meant = fold(candidate);
    const allowed = Math.min(3, Math.floor(Math.max(written.length, meant.length) / 3));
    if (Math.abs(written.length - meant.length) > allowed) continue;
    const typos = countTypos(written, meant);
    if (typos <= allowed && typos < fewest) {
      best = candidate;
      fewest = typos;
    }
  }
  return best;
}

function fold(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, '');
}

/** Counts two swapped letters as one typo, whereas the edit distance counts them as two. */
function countTypos(written: string, meant: string): number {
  let typos = distance(written, meant);
  for (let at = 0; typos > 1 && at < written.length - 1; at++) {
    const pair = written.charAt(at + 1) + written.charAt(at);
    typos = Math.min(
      typos,
      1 + distance(written.slice(0, at) + pair + written.slice(at + 2), meant),
    );
  }
  return typos;
}
