/** Finds, keeps and drops the values inside maps and lists, by the keys that lead to them. */
import { isList, isScalar, member, setMember, type Value, type ValueMap } from '../core/value.ts';

/** Stands in a path for every item of a list, or every key of a map. */
export const EVERY = Symbol('every');

/** Text is a key of a map, and a number is a place in a list. */
export type Path = readonly (Value | typeof EVERY)[];

type Container = readonly Value[] | ValueMap;

/** Paths with their common beginnings merged, so that one pass over a value serves them all. */
interface Branch {
  isEnd: boolean;
  readonly next: Map<unknown, Branch>;
}

function branchesOf(paths: readonly Path[]): Branch[] {
  const root: Branch = { isEnd: false, next: new Map() };
  for (const path of paths) {
    let branch = root;
    for (const key of path) {
      const next = branch.next.get(key) ?? { isEnd: false, next: new Map() };
      branch.next.set(key, next);
      branch = next;
    }
    branch.isEnd = true;
  }
  return [root];
}

function follow(branches: readonly Branch[], key: string | number): Branch[] {
  const found: Branch[] = [];
  for (const { next } of branches) {
    const [named, every] = [next.get(key), next.get(EVERY)];
    if (named) found.push(named);
    if (every) found.push(every);
  }
  return found;
}

/** A copy with each value changed, and without those for which `change` returns nothing. */
function rebuild(
  container: Container,
  change: (value: Value, key: string | number) => Value | undefined,
): Container {
  if (isList(container)) return container.map(change).filter((item) => item !== undefined);
  const map: Record<string, Value> = {};
  for (const key of Object.keys(container)) {
    const changed = change(container[key] as Value, key);
    if (changed !== undefined) setMember(map, key, changed);
  }
  return map;
}

function drop(value: Value, branches: readonly Branch[]): Value {
  if (isScalar(value) || branches.length === 0) return value;
  return rebuild(value, (inner, key) => {
    const further = follow(branches, key);
    return further.some(({ isEnd }) => isEnd) ? undefined : drop(inner, further);
  });
}

function keep(value: Value, branches: readonly Branch[]): Value | undefined {
  if (branches.some(({ isEnd }) => isEnd)) return value;
  if (isScalar(value) || branches.length === 0) return undefined;
  return rebuild(value, (inner, key) => keep(inner, follow(branches, key)));
}

/** Places in a list are those from before anything was dropped. */
export function withoutPaths(value: Value, paths: readonly Path[]): Value {
  return drop(value, branchesOf(paths));
}

/** The values at the paths, each still inside the maps and lists that lead to it. */
export function onlyPaths(value: Value, paths: readonly Path[]): Value {
  return keep(value, branchesOf(paths)) ?? null;
}

/** Null if there is none. A path with `EVERY` in it gives a list. */
export function valueAt(value: Value, [key, ...rest]: Path): Value {
  if (key === undefined) return value;
  if (isScalar(value)) return null;
  if (key === EVERY) return Object.values(value).map((inner) => valueAt(inner, rest));
  return valueAt(member(value, String(key)) ?? null, rest);
}

/** Drops nulls and blank texts at any depth, and the maps and lists that have nothing else. */
export function withoutEmpty(value: Value): Value | undefined {
  if (value === null || (typeof value === 'string' && value.trim() === '')) return undefined;
  if (isScalar(value)) return value;
  const rest = rebuild(value, withoutEmpty);
  return (isList(rest) ? rest : Object.keys(rest)).length > 0 ? rest : undefined;
}

/** Drops nulls at any depth, and nothing else. */
export function withoutNulls(value: Value): Value | undefined {
  return isScalar(value) ? (value ?? undefined) : rebuild(value, withoutNulls);
}

/** How many values there are inside one, at any depth. A map or a list counts as one too. */
export function countValues(value: Value): number {
  if (isScalar(value)) return 0;
  let count = 0;
  for (const inner of isList(value) ? value : Object.values(value)) count += 1 + countValues(inner);
  return count;
}

/** Lists `count` of the values that `countValues` counts, from `start`, in the order of JSON. */
export function outline(whole: Value, start: number, count: number): ValueMap[] {
  const rows: ValueMap[] = [];
  const path: Value[] = [];
  let passed = 0;
  function visit(container: Container): void {
    for (const key of isList(container) ? container.keys() : Object.keys(container)) {
      if (rows.length >= count) return;
      const value = (container as ValueMap)[key] as Value;
      path.push(key);
      if (passed++ >= start) {
        const content: ValueMap = isScalar(value) ? { value } : { inside: countValues(value) };
        rows.push({ path: [...path], ...content });
      }
      if (!isScalar(value)) visit(value);
      path.pop();
    }
  }
  if (!isScalar(whole)) visit(whole);
  return rows;
}
