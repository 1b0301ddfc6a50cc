/** By name in lower case. Making one takes fifty times as long as using it. */
const clocks = new Map<string, Intl.DateTimeFormat>();

function clockOf(zone: string): Intl.DateTimeFormat | undefined {
  const timeZone = zone.toLowerCase();
  try {
    const clock =
      clocks.get(timeZone) ??
      new Intl.DateTimeFormat('en-US', {
        timeZone,
        dateStyle: 'medium',
        timeStyle: 'medium',
        hourCycle: 'h23',
      });
    clocks.set(timeZone, clock);
    return clock;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The time that reads in UTC as this one does in the zone, or nothing if there is no such zone. */
export function wallClock(time: Date, zone: string): Date | undefined {
  const shown = clockOf(zone)?.format(time);
  return shown ? new Date(Date.parse(`${shown} UTC`) + time.getUTCMilliseconds()) : undefined;
}
