import { ValueError } from '../../core/value-error.ts';

/** How far a zone's clocks are ahead of UTC at a time. Both are in milliseconds. */
export type Zone = (time: number) => number;

export const UTC: Zone = () => 0;

const DAY = 86_400_000;
const OFFSET = /^(?:UTC|GMT)?([+\-−]?)(\d\d?)(?::?([0-5]\d)(?::([0-5]\d))?)?$/i;

/** Caches zones by their names in lower case, since an `Intl.DateTimeFormat` is slow to create. */
const named = new Map([
  ['utc', UTC],
  ['z', UTC],
]);

/** Reads an offset such as `+05:30`, `-0800` or `GMT+1`, and returns it in milliseconds. */
export function readOffset(text: string): number | undefined {
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  if (!hours || Number(hours) > 23) return undefined;
  const amount = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  return sign && sign !== '+' ? -amount : amount;
}

function lookUp(timeZone: string): Zone {
  try {
    const clock = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    return (time) => readOffset(clock.format(time).replace(/^.*GMT/, '')) ?? 0;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new ValueError(
      'the zone is neither a name such as `Europe/Berlin` nor an offset such as `+05:30`',
    );
  }
}

export function zoneOf(name: string): Zone {
  const key = name.toLowerCase();
  const known = named.get(key);
  if (known) return known;
  const offset = readOffset(key);
  if (offset !== undefined) return () => offset;
  const zone = lookUp(key);
  named.set(key, zone);
  return zone;
}

export function isZone(name: string): boolean {
  try {
    return Boolean(zoneOf(name));
  } catch (error) {
    if (error instanceof ValueError) return false;
    throw error;
  }
}

/** Shifts a time by the zone's offset, so that its UTC fields are the zone's local ones. */
export function wallClock(time: Date, zone: Zone): Date {
  return new Date(+time + zone(+time));
}

function offsetsAt(wall: number, zone: Zone): number[] {
  const offsets = new Set([zone(wall - DAY), zone(wall + DAY)]);
  return [...offsets].filter((each) => zone(wall - each) === each);
}

/** Reverses `wallClock`. A repeated time is its first, and a skipped one moves on with the clocks. */
export function whenClocksReach(wall: number, zone: Zone): number {
  return wall - (offsetsAt(wall, zone)[0] ?? zone(wall - DAY));
}

/** Reverses `wallClock`. It throws if daylight saving skipped or repeated that local time. */
export function whenClocksShow(wall: number, zone: Zone): number {
  const [offset, other] = offsetsAt(wall, zone);
  if (offset === undefined) throw new ValueError('the clocks of that zone skipped this time');
  if (other === undefined) return wall - offset;
  throw new ValueError('the clocks of that zone showed this time twice, so it needs an offset');
}
