// A list that is never changed in place, and whose next form shares nearly all of its memory with the
// last. The stored state writes a shared part only once, so adding an item to a long list costs a
// small write. The items are held in complete binary trees, one for each bit of their number.
type Tree<T> = readonly [T] | readonly [Tree<T>, Tree<T>];

export type Stack<T> = { readonly size: number; readonly trees: readonly Tree<T>[] };

export const EMPTY: Stack<never> = { size: 0, trees: [] };

export function pushed<T>({ size, trees: before }: Stack<T>, item: T): Stack<T> {
  const trees = [...before];
  let tree: Tree<T> = [item];
  for (let bits = size; bits & 1; bits >>= 1) tree = [trees.pop() as Tree<T>, tree];
  return { size: size + 1, trees: [...trees, tree] };
}

/** Gives the newest item and the rest. The stack must not be empty. */
export function popped<T>({ size, trees: before }: Stack<T>): [T, Stack<T>] {
  const trees = [...before];
  let tree = trees.pop() as Tree<T>;
  for (; tree.length === 2; tree = tree[1]) trees.push(tree[0]);
  return [tree[0], { size: size - 1, trees }];
}

/** Lists the items, oldest first. */
export function itemsOf<T>({ trees }: Stack<T>): T[] {
  const items: T[] = [];
  function visit(tree: Tree<T>): void {
    if (tree.length === 1) items.push(tree[0]);
    else for (const half of tree) visit(half);
  }
  for (const tree of trees) visit(tree);
  return items;
}

export const stackOf = <T>(items: readonly T[]) => items.reduce<Stack<T>>(pushed, EMPTY);
