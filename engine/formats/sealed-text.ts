import type { Keyring } from '../core/keyring.ts';
import type { Value } from '../core/value.ts';
import { parseJson, stringifyJson } from './json/json.ts';

/** Seals a value, and returns text that is safe in a URL, a cookie or a column. */
export function sealText(keyring: Keyring, value: Value): string {
  return keyring.seal(Buffer.from(stringifyJson(value))).toString('base64url');
}

export function unsealText(keyring: Keyring, text: string): Value {
  return parseJson(keyring.unseal(Buffer.from(text, 'base64url')).toString());
}
