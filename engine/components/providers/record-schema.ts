import { nearest } from '../../core/nearest.ts';
import { isList, isMap, member, type Value } from '../../core/value.ts';
import type { JsonSchema } from '../../language/options/json-schema.ts';
import { nodeOf } from '../../language/options/option.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import type { Report } from '../../language/yaml/diagnostic.ts';
import { child, type Node, plain } from '../../language/yaml/node.ts';
import { explainErrors } from '../../language/yaml/shape.ts';
import { constantsOf, type FieldSource, type FieldType, fieldTypes } from './field.ts';
import { fieldSetsOf, type Mapping } from './mapping.ts';

/** A JSON Schema that the records of a mapping must meet. */
export class RecordSchema {
  readonly #schema: JsonSchema;
  readonly #required: readonly Value[];

  constructor(schema: JsonSchema) {
    const required = member(schema.written, 'required');
    this.#schema = schema;
    this.#required = isList(required) ? required : [];
  }

  /** A field with `format: date-time` is converted to a time unless its mapping gives a `type`. */
  defaultType(name: string): FieldType | undefined {
    const property = member(member(this.#schema.written, 'properties'), name);
    return member(property, 'format') === 'date-time' ? 'time' : undefined;
  }

  /** Returns a record's problem, if any. It deletes optional fields that may not be null. */
  check(record: Record<string, Value>): string | { missing: string } | undefined {
    if (this.#schema.fits(record)) return undefined;
    const name = this.#schema.validate.errors?.[0]?.instancePath.slice(1) ?? '';
    if (member(record, name) !== null)
      return `gives a record that is not valid: ${this.#schema.problem(record)}`;
    if (this.#required.includes(name)) return { missing: name };
    delete record[name];
    return this.check(record);
  }

  /** Reports mistakes in a mapping that would fail every event. `node` is the mapping's YAML. */
  checkMapping(mapping: Mapping, node: Node, report: Report): void {
    const written = child(node, 'fields') ?? node;
    const properties = member(this.#schema.written, 'properties');
    const known = isMap(properties) ? Object.keys(properties) : [];
    const code = 'provider-schema';
    const entries = written.kind === 'map' ? [...written.entries] : [];
    const unknown = new Map(entries.filter(([name]) => !known.includes(name)));
    for (const name of this.#required.map(String)) {
      if (mapping.fields.has(name)) continue;
      const misspelt = nearest(name, unknown.keys()) ?? '';
      const keyAt = unknown.get(misspelt)?.keyAt;
      unknown.delete(misspelt);
      const message = `Records need \`${name}\`, so every event would fail.`;
      const remedy = keyAt
        ? `Did you mean \`${name}\`?`
        : `Add \`${name}: { path: … }\` to \`fields\`.`;
      report({ at: keyAt ?? written.at, code, message, remedy });
    }
    const closed = member(this.#schema.written, 'additionalProperties') === false;
    for (const [name, { keyAt }] of closed ? unknown : []) {
      const message = `Records cannot have \`${name}\`, so every event would fail.`;
      report({ at: keyAt, code, message, remedy: didYouMean(name, known, 'fields') });
    }
    for (const [name, sources] of fieldSetsOf(mapping).flatMap((fields) => [...fields])) {
      for (const source of sources) this.#checkSource(name, source, report);
    }
  }

  #errorsOf(name: string, value: Value) {
    const validate = this.#schema.thorough();
    validate({ [name]: value });
    return (validate.errors ?? []).filter((error) => error.instancePath === `/${name}`);
  }

  #checkSource(name: string, source: FieldSource, report: Report): void {
    const code = 'provider-schema';
    for (const constant of constantsOf(source)) {
      const value = plain(constant);
      const errors = value === null ? [] : this.#errorsOf(name, value).slice(0, 1);
      for (const each of explainErrors(errors, nodeOf({ [name]: value }, constant.at))) {
        report({ ...each, code, message: `\`${name}\` cannot have this value. ${each.message}` });
      }
    }
    if (!source.type) return;
    const errors = this.#errorsOf(name, fieldTypes[source.type].sample);
    const clash = errors.find((error) => error.keyword === 'type');
    if (!clash || errors.some((error) => /^(any|one)Of$/.test(error.keyword))) return;
    report({
      at: (child(source.node, 'type') ?? source.node).at,
      code,
      message: `\`${name}\` ${clash.message}, which \`type: ${source.type}\` never gives.`,
      remedy: 'Change `type`, or remove it.',
    });
  }
}
