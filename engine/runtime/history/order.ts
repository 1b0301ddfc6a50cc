import type { HistoryEntry } from './entry.ts';

/** Keeps the entries in their order, except that those of one part come together. */
function byPart(entries: readonly HistoryEntry[], { id }: HistoryEntry): HistoryEntry[] {
  const groups = new Map<string | HistoryEntry, HistoryEntry[]>();
  for (const entry of entries) {
    const key = entry.id === id ? entry : entry.id;
    groups.get(key)?.push(entry) ?? groups.set(key, [entry]);
  }
  return [...groups.values()].flat();
}

function isInOrder(entry: HistoryEntry, index: number, all: readonly HistoryEntry[]): boolean {
  let around = index === 0 ? entry.parent : all[index - 1];
  while (around && around.depth >= entry.depth) around = around.parent;
  return around === entry.parent && entry.extras?.part === undefined;
}

/**
 * Lists a run's entries so that each is followed by those inside it. Parts and branches run side by
 * side, and a stored step has only its depth to say which step it stands in.
 */
export function inTreeOrder(root: HistoryEntry): readonly HistoryEntry[] {
  const { entries } = root.run;
  if (entries.every(isInOrder)) return entries;
  const inside = new Map<HistoryEntry | undefined, HistoryEntry[]>();
  for (const entry of entries)
    inside.get(entry.parent)?.push(entry) ?? inside.set(entry.parent, [entry]);
  const below = (parent: HistoryEntry): HistoryEntry[] =>
    byPart(inside.get(parent) ?? [], parent).flatMap((entry) => [entry, ...below(entry)]);
  return below(root);
}
