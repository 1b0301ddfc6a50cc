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

/** The cells need no conversion, since each driver reads them as values that a message can hold. */
export const toMap = (row: Row): ValueMap => ({ ...row }) as ValueMap;
