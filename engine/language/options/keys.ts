import { nearest } from '../../core/nearest.ts';
import { quoted } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import type { MapEntry } from '../yaml/node.ts';
import { isEmpty, type MapNode, type Node } from '../yaml/node.ts';
import { unknownKey } from '../yaml/shape.ts';
import type { Fields, Option } from './option.ts';

type Entries = Map<string, MapEntry>;

/** Returns the keys of an `object` option, or undefined for an option of another kind. */
function closedKeys(option: Option<unknown> | undefined): string[] | undefined {
  const { schema, fields } = option?.parts ?? {};
  return schema?.additionalProperties === false ? Object.keys(fields ?? {}) : undefined;
}

function entriesOf(node: Node): Entries | undefined {
  if (node.kind === 'map') return new Map(node.entries);
  return isEmpty(node) ? new Map() : undefined;
}

function move(keys: readonly string[], from: Entries, to: Entries): void {
  for (const [key, entry] of from) {
    if (!keys.includes(key)) continue;
    to.set(key, entry);
    from.delete(key);
  }
}

/** Reports and moves keys that are indented one level too much or too little around `name`. */
function correctIndentation(name: string, outer: Entries, fields: Fields, report: Report): void {
  const known = closedKeys(fields[name]);
  const entry = outer.get(name);
  const inner = entry && entriesOf(entry.value);
  if (!known || !entry || !inner) return;
  const isOuter = (key: string) => Object.hasOwn(fields, key);
  // If `filter:` is empty, a `when` beside it was meant as its option, and not as the step's.
  const isWanted = (key: string) =>
    inner.size === 0 && !fields[name]?.parts.fields?.[key]?.parts.absent;
  const shallow = [...outer.keys()].filter(
    (key) =>
      known.includes(key) && !inner.has(key) && (!isOuter(key) || (key !== name && isWanted(key))),
  );
  const deep = [...inner.keys()].filter(
    (key) => !known.includes(key) && isOuter(key) && !outer.has(key),
  );
  const misplaced = (keys: string[], from: Entries, place: string, remedy: string) => {
    const at = from.get(keys[0] ?? '')?.keyAt;
    const [verb, pronoun] = keys.length > 1 ? ['stand', 'them'] : ['stands', 'it'];
    const message = `${quoted(keys)} ${verb} ${place} \`${name}\`, and would have no effect there.`;
    if (at) report({ at, code: 'unknown-key', message, remedy: remedy.replace('%', pronoun) });
  };
  misplaced(shallow, outer, 'beside', `Indent % under \`${name}\`.`);
  misplaced(deep, inner, 'under', `Move % out, in line with \`${name}\`.`);
  if (shallow.length + deep.length === 0) return;
  move(shallow, outer, inner);
  move(deep, inner, outer);
  outer.set(name, { ...entry, value: { kind: 'map', at: entry.keyAt, entries: inner } });
}

/** A quick test for the usual case: all keys are known, here and in the maps directly below. */
function needsNoCorrection({ entries }: MapNode, fields: Fields): boolean {
  for (const [name, { value }] of entries) {
    if (!Object.hasOwn(fields, name)) return false;
    const { schema, fields: inner = {} } = (fields[name] as Option<unknown>).parts;
    if (schema.additionalProperties !== false) continue;
    if (value.kind !== 'map' || value.entries.size === 0) return false;
    for (const key of value.entries.keys()) if (!Object.hasOwn(inner, key)) return false;
  }
  return true;
}

/**
 * Reports misspelt and wrongly indented keys, and returns the map as it was probably meant, so that
 * a misspelt key is not reported again as missing. `dropped` counts keys that had no match.
 */
export function correctKeys(
  written: MapNode,
  fields: Fields,
  reportTo: Report,
): { map: MapNode; isValid: boolean; dropped: number } {
  if (needsNoCorrection(written, fields)) return { map: written, isValid: true, dropped: 0 };
  const entries: Entries = new Map(written.entries);
  let isValid = true;
  let dropped = 0;
  const report: Report = (diagnostic) => {
    isValid = false;
    reportTo(diagnostic);
  };
  for (const name of written.entries.keys()) {
    if (Object.hasOwn(fields, name)) correctIndentation(name, entries, fields, report);
  }
  const known = Object.keys(fields);
  for (const [key, entry] of [...entries]) {
    if (known.includes(key)) continue;
    const free = known.filter((each) => !entries.has(each));
    const meant = nearest(key, free);
    const holder = meant ? undefined : free.find((each) => closedKeys(fields[each])?.includes(key));
    const diagnostic = unknownKey(key, entry.keyAt, meant ? free : known);
    const remedy = `${diagnostic.remedy} It can stand under \`${holder}\`.`;
    report(holder ? { ...diagnostic, remedy } : diagnostic);
    entries.delete(key);
    if (meant) entries.set(meant, entry);
    else dropped++;
  }
  return { map: { ...written, entries }, isValid, dropped };
}
