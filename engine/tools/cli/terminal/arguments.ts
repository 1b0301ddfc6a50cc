import { InvalidArgumentError } from 'commander';
import { parseDuration } from '../../../core/duration.ts';

export function text(written: string): string {
  // An unset shell variable must not turn a filter into one that matches everything.
  if (written.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return written;
}

export function age(written: string): number {
  const duration = parseDuration(written);
  if (duration === undefined) throw new InvalidArgumentError('Write it like 30m, 12h or 7d.');
  return Math.min(duration, Date.now());
}

export function count(written: string): number {
  if (!/^[1-9]\d*$/.test(written)) throw new InvalidArgumentError('It must be 1 or more.');
  return Number(written);
}

export const normalId = (id: string) => id.trim().toLowerCase();
