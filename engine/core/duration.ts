/** The size of each unit by its name, with the largest first. */
type Units = ReadonlyMap<string, number>;

const durationUnits: Units = new Map([
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
  ['ms', 1],
]);

const sizeUnits: Units = new Map([
  ['GiB', 2 ** 30],
  ['GB', 1e9],
  ['MiB', 2 ** 20],
  ['MB', 1e6],
  ['KiB', 2 ** 10],
  ['kB', 1e3],
  ['B', 1],
]);

/** Milliseconds, from a number and a unit such as `1.5s`. */
export function parseDuration(text: string): number | undefined {
  return parseQuantity(text, durationUnits);
}

export function formatDuration(milliseconds: number): string {
  return formatQuantity(milliseconds, durationUnits, 'ms');
}

/** Bytes, from a number and a unit such as `2MiB`. */
export function parseSize(text: string): number | undefined {
  return parseQuantity(text, sizeUnits);
}

export function formatSize(bytes: number): string {
  return formatQuantity(bytes, sizeUnits, 'B');
}

function parseQuantity(text: string, units: Units): number | undefined {
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-zA-Z]+)$/.exec(text.trim()) ?? [];
  const amount = Math.round(Number(count) * (units.get(unit) ?? Number.NaN));
  // Zero often means "none", so no other amount may be rounded to it.
  if (amount === 0 && Number(count) > 0) return undefined;
  return Number.isSafeInteger(amount) ? amount : undefined;
}

/** Uses the largest unit that divides the amount, so that the text parses back exactly. */
function formatQuantity(amount: number, units: Units, smallest: string): string {
  const whole = Math.round(amount);
  for (const [unit, size] of units) {
    if (whole >= size && whole % size === 0) return `${whole / size}${unit}`;
  }
  return `${whole}${smallest}`;
}
