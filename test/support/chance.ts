/** Random choices that are the same for the same seed, which may be any text. */
export function chanceOf(seed) {
  let state = 2166136261;
  for (const letter of String(seed)) state = Math.imul(state ^ letter.charCodeAt(0), 16777619);

  function fraction() {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  }
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  const pick = (items) => items[between(0, items.length - 1)];

  return {
    between,
    pick,
    happens: (share) => fraction() < share,
    /** Picks a key of the map, as often as its value says. */
    weighted: (weights) =>
      pick(Object.entries(weights).flatMap(([key, weight]) => Array(weight).fill(key))),
  };
}

/** The seeds that `SEEDS` names, such as `1-200` or `7,12`, or else the usual ones. */
export function seedsOr(usual) {
  return (process.env.SEEDS ?? usual).split(',').flatMap((range) => {
    const [from, to = from] = range.split('-').map(Number);
    return Array.from({ length: to - from + 1 }, (_, index) => from + index);
  });
}
