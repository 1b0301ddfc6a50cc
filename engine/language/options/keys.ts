import { nearest } from '../../core/nearest.ts';
import { quoted } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import type { MapEntry } from '../yaml/node.ts';
import { isEmpty, type MapNode, type Node } from '../yaml/node.ts';
import { unknownKey } from '../yaml/shape.ts';
import type { Fields, Option } from './option.ts';

type Entries = Map<string, MapEntry>;

/** The keys of an option that is a map and takes no others. */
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

/** Puts right the keys that stand one level too far in or out of the map under `name`. */
function correctIndentation(name: string, outer: Entries, fields: Fields, report: Report): void {
  const known = closedKeys(fields[name]);
  const entry = outer.get(name);
  const inner = entry && entriesOf(entry.value);
  if (!known || !entry || !inner) return;
  const isOuter = (key: string) => Object.hasOwn(fields, key);
  // With nothing under it, `filter:` has a better claim to a `when` beside it than the step has.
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

/** Whether each key is known, and no map under one has a key that is not its own or lacks them all. */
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
 * Reports the keys that mean nothing where they stand, and gives the map as it was probably meant.
 * Reading on from that keeps one slip from being reported again as whatever it made go missing.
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
