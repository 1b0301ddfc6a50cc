/** Makes each key's value once. Once it holds `most`, it forgets them all and begins again. */
export function remembering<Key, T>(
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
