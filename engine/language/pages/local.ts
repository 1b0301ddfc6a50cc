/** Filters that write days, times and money as the page's language does. */
import type { Context, Liquid } from 'liquidjs';
import { isNumeric, plainDigits } from '../../core/numbers.ts';
import { spend } from '../../core/work.ts';
import { wallClock, zoneOf } from '../../formats/time/zone.ts';
import { timeOf } from './dates.ts';
import { languageOf } from './translate.ts';

const AMOUNT = /^-?\d{1,30}(?:\.\d{1,12})?$/;
/** A currency comes from data, so its format is not kept, and making one is slow. */
const STEPS_FOR_MONEY = 5000;

/** Plain `en` puts the day first, as most languages do. `en-US` still puts the month first. */
function localeOf(context: Context): string {
  const language = languageOf(context);
  return language === 'en' ? 'en-GB' : language;
}

/** Liquid passes `name: value` as a pair. */
const namedIn = (given: unknown[]) =>
  Object.fromEntries(given.filter(Array.isArray) as [string, unknown][]);

function timeFilter(clock: Intl.DateTimeFormatOptions) {
  const formats = new Map<string, Intl.DateTimeFormat>();
  return function (this: { context: Context }, value: unknown, ...given: unknown[]) {
    const time = timeOf(value);
    if (!time) return value;
    const locale = localeOf(this.context);
    const month = given[0] === 'short' ? 'short' : 'long';
    const format =
      formats.get(locale + month) ??
      new Intl.DateTimeFormat(locale, {
        ...{ day: 'numeric', month, year: 'numeric', timeZone: 'UTC' },
        ...clock,
      });
    formats.set(locale + month, format);
    return format.format(wallClock(time, zoneOf(String(namedIn(given).zone ?? 'UTC'))));
  };
}

/** Nothing is rounded. Without a currency's code or an amount, the value is shown unchanged. */
function money(this: { context: Context }, value: unknown, currency: unknown, ...given: unknown[]) {
  const digits = isNumeric(value) ? plainDigits(value) : value;
  if (typeof digits !== 'string' || !AMOUNT.test(digits)) return value;
  if (typeof currency !== 'string' || !/^[a-z]{3}$/i.test(currency)) return value;
  spend(STEPS_FOR_MONEY);
  const format = new Intl.NumberFormat(localeOf(this.context), {
    style: 'currency',
    currency,
    maximumFractionDigits: 20,
  });
  // A numeral is formatted digit by digit, where a double would lose the end of a long amount.
  return format.format(`${digits}E${-Number(namedIn(given).decimals ?? 0)}` as `${number}`);
}

export function addLocalFilters(liquid: Liquid): void {
  liquid.registerFilter('local_date', timeFilter({}));
  liquid.registerFilter('local_time', timeFilter({ hour: 'numeric', minute: '2-digit' }));
  liquid.registerFilter('local_money', money);
}
