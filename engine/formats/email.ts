import type { Value } from '../core/value.ts';

const MAX_ADDRESS_LENGTH = 254;

/**
 * The pattern is wide enough for every address in real use, but not for a list or a display name.
 */
const ADDRESS = /^[^\s\p{C}@<>(),;:"\\[\]]+@(?:[\p{L}\p{M}\p{N}_-]+\.)+[\p{L}\p{M}\p{N}-]+$/u;

export function isEmail(value: Value): boolean {
  const text = typeof value === 'string' ? value.trim() : '';
  return text.length <= MAX_ADDRESS_LENGTH && ADDRESS.test(text);
}
