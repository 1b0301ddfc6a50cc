import * as option from '../../kit/options.ts';
import type { KeySetting } from '../../kit/provider.ts';
import type { Option, Place } from '../../language/options/option.ts';
import { child, plain } from '../../language/yaml/node.ts';

/** Reads one key, or a list of keys for use during a rotation. Blank keys are left out. */
export function signingKeys<Key>(
  written: Option<string>,
  toKey: (text: string, place: Place) => Key,
): Option<Key[]> {
  const key = written.refine((text, place) => (text.trim() ? [toKey(text.trim(), place)] : []));
  return option.oneOrMore(key).refine((keys) => keys.flat());
}

/** Names the first environment variable that a value reads, directly or through `config`. */
export function variableOf({ node, reader }: Place): string | undefined {
  const text = String(plain(node));
  const key = /config\.(\w+)/.exec(text)?.[1];
  const entry = key && child(child(child(reader.component.node, 'config'), key), 'value');
  return /\$\{(\w+)/.exec(entry ? String(plain(entry)) : text)?.[1];
}

export function unusableKey(wanted: string, place: Place): never {
  const message = `${variableOf(place) ?? 'This'} is not ${wanted}, so every webhook would be refused.`;
  return place.refuse({
    code: 'bad-setting',
    message,
    remedy: 'Copy it again from the sender, whole.',
  });
}

export function keySetting(place: Place): KeySetting {
  const node = child(place.node, 'secret') ?? child(place.node, 'publicKey') ?? place.node;
  return { at: node.at, variable: variableOf({ ...place, node }) };
}
