import type { Value, ValueMap } from '../../core/value.ts';
import type { Row } from './contract/database.ts';
import { Bound } from './contract/driver.ts';

export function toParameter(value: Value): unknown {
  const isPlain =
    typeof value === 'number'
      ? Number.isSafeInteger(value)
      : typeof value !== 'object' && typeof value !== 'bigint';
  return isPlain || value === null ? value : new Bound(value);
}

/** A driver has read each cell as a message holds it. */
export const toMap = (row: Row): ValueMap => ({ ...row }) as ValueMap;
