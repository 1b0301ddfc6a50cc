/**
 * Caches the result of `create` for each key. The cache is emptied when it holds `most` results.
 */
export function memoize<Key, T>(
  create: (key: Key) => T,
  most = Number.POSITIVE_INFINITY,
): (key: Key) => T {
  const known = new Map<Key, T>();
  return (key) => {
    if (known.has(key)) return known.get(key) as T;
    const value = create(key);
    if (known.size >= most) known.clear();
    known.set(key, value);
    return value;
  };
}
