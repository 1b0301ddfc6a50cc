/** Replaces Liquid's own date filters, whose results depend on the machine's time zone. */
import type { Liquid } from 'liquidjs';
import { isNumeric } from '../../core/numbers.ts';
import { MONTHS } from '../../formats/time/calendar.ts';
import { timeIn } from '../../formats/time/read.ts';
import { type TimeDisplay, writeTime } from '../../formats/time/write.ts';
import { UTC, zoneOf } from '../../formats/time/zone.ts';

const DEFAULT_PATTERN = '%A, %B %-e, %Y at %-l:%M %P %z';

const shortMonth = (month: number) => (MONTHS[month] as string).slice(0, month === 8 ? 4 : 3);

export function timeOf(value: unknown): Date | undefined {
  if (value === 'now' || value === 'today') return new Date();
  const isSeconds = isNumeric(value) || (typeof value === 'string' && /^\d+$/.test(value));
  const time = isSeconds ? new Date(Number(value) * 1000) : undefined;
  if (time) return Number.isNaN(+time) ? undefined : time;
  return typeof value === 'string' ? timeIn(value) : undefined;
}

/** A zone is a name, or the minutes by which it is behind UTC. */
function showingIn(zone: unknown): TimeDisplay {
  if (typeof zone === 'string') return { zone: zoneOf(zone), zoneName: zone, shortMonth };
  return { zone: () => -60_000 * (Number(zone) || 0), shortMonth };
}

/** A value that is not a time, or is ambiguous, is shown unchanged. */
function show(value: unknown, pattern: string, showing = showingIn(0)): unknown {
  const time = timeOf(value);
  return time ? writeTime(time, pattern, showing) : value;
}

function inWords(month: string) {
  return (value: unknown, type?: unknown, style?: unknown) => {
    if (type !== 'ordinal') return show(value, `%d ${month} %Y`);
    return show(value, style === 'US' ? `${month} %-d%q, %Y` : `%-d%q ${month} %Y`);
  };
}

export function replaceDateFilters(liquid: Liquid): void {
  const filters = {
    date: (value: unknown, pattern?: unknown, zone?: unknown) =>
      show(value, String(pattern?.valueOf() ?? DEFAULT_PATTERN), showingIn(zone)),
    date_to_xmlschema: (value: unknown) => show(value, '%FT%T%:z'),
    date_to_rfc822: (value: unknown) => show(value, '%a, %d %b %Y %T %z', { zone: UTC }),
    date_to_string: inWords('%b'),
    date_to_long_string: inWords('%B'),
  };
  for (const [name, filter] of Object.entries(filters)) liquid.registerFilter(name, filter);
}
