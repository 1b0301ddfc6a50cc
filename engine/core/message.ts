import { hash, randomUUID } from 'node:crypto';
import { formatTime } from './time.ts';
import type { Value, ValueMap } from './value.ts';

export interface Message {
  /** A UUIDv7, set once at the source. It survives brokers, retries and replays. */
  readonly id: string;
  /** When the source took the message, as `YYYY-MM-DDTHH:mm:ss.sssZ`. */
  readonly timestamp: string;
  readonly payload: Value;
  readonly headers: ValueMap;
}

/** The length of `xxxxxxxx-xxxx-7`: a UUIDv7's time and version. */
export const TIME_PART = 15;

const UUID_V7 = /^[0-9a-f]{8}-[0-9a-f]{4}-7/;

/** Formatting a time is slow, and under load many messages share a millisecond. */
let written = { at: Number.NaN, idPrefix: '', timestamp: '' };

export function createMessage(payload: Value, headers: ValueMap, now: number): Message {
  if (written.at !== now) {
    const hex = Math.floor(now).toString(16).padStart(12, '0');
    const idPrefix = `${hex.slice(0, 8)}-${hex.slice(8)}-7`;
    written = { at: now, idPrefix, timestamp: new Date(now).toISOString() };
  }
  const id = written.idPrefix + randomUUID().slice(TIME_PART);
  return { id, timestamp: written.timestamp, payload, headers };
}

/** The time within a UUIDv7, which for a message from `createMessage` is its `timestamp`. */
export function timeOf(id: string): string | undefined {
  if (!UUID_V7.test(id)) return undefined;
  return formatTime(Number.parseInt(id.slice(0, 8) + id.slice(9, 13), 16));
}

/** Derives a UUIDv7 with the parent's time. The same parent and label always give the same id. */
export function deriveId(parentId: string, label: string): string {
  const hex = hash('sha256', `${parentId}/${label}`);
  const variant = '89ab'[Number.parseInt(hex.charAt(3), 16) & 3];
  const rest = `${hex.slice(0, 3)}-${variant}${hex.slice(4, 7)}-${hex.slice(7, 19)}`;
  return parentId.slice(0, TIME_PART) + rest;
}
