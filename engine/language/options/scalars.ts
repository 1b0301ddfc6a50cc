import { parseDuration, parseSize } from '../../core/duration.ts';
import { registerSecret } from '../../core/scrub.ts';
import type { Value } from '../../core/value.ts';
import { checkSecret, checkUrlSecrets } from '../environment/literal-secrets.ts';
import { fixedText, type ResolvedSegment, resolveSegments } from '../environment/placeholders.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { isText, type Node, plain, type ScalarNode, type TextNode, textOf } from '../yaml/node.ts';
import { checkValue, wrongType } from '../yaml/shape.ts';
import { Option, type Schema } from './option.ts';
import { compiled, type Reader, Refused } from './reader.ts';

/** Lets an editor accept `${NAME}` where a number, a boolean or a choice is wanted. */
const placeholder = { type: 'string', pattern: '\\$\\{' };

/** The segments of a string, its placeholders filled in. */
export function segmentsOf(node: ScalarNode, reader: Reader) {
  const { environment } = reader.project;
  const resolved = resolveSegments(node, environment, reader.report, reader.component);
  if (!resolved) throw new Refused();
  checkUrlSecrets(node, reader.report);
  return resolved;
}

const isBlank = (segment: ResolvedSegment) => segment.kind === 'text' && segment.text === '';

/** `config` is known at start-up, so `${{ config.key }}` is allowed in a fixed value. */
function withConfig(segment: ResolvedSegment, node: ScalarNode, reader: Reader): ResolvedSegment {
  if (segment.kind === 'text') return segment;
  const key = /^config\.(\w+)$/.exec(segment.source)?.[1];
  if (key === undefined) return segment;
  // The expression is compiled only so that an undeclared key gets the usual error.
  compiled({ node, reader, start: segment.index }, 'bad-expression', () =>
    reader.language.expression(segment.source),
  );
  return { kind: 'text', text: reader.component.config[key] ?? '' };
}

/** A value that is the same for every message, its placeholders filled in. */
function fixedValue(node: Node, schema: Schema, reader: Reader): Value {
  if (node.kind !== 'scalar' || node.value === null) return plain(node);
  if (typeof node.value !== 'string') return schema.type === 'string' ? textOf(node) : node.value;
  const { segments, unset } = segmentsOf(node, reader);
  const filled = segments.map((segment) => withConfig(segment, node, reader));
  const remedy = 'Write the value itself, ${NAME} for a variable, or ${{ config.key }}.';
  const text = fixedText(node, filled, reader.report, remedy);
  const readsConfig = filled.some((segment, index) => segment !== segments[index]);
  if (readsConfig && !reader.component.active && filled.some(isBlank)) throw new Refused();
  // An inactive component's value cannot be checked while a variable in it is unset.
  if (text === undefined || unset) throw new Refused();
  return text;
}

/** Adds the variable's name to each error, since the excerpt does not show its value. */
function namingVariable(node: Node, report: Report): Report {
  const variable = isText(node) && /\$\{(?:\{\s*)?([\w.]+)/.exec(node.value)?.[1];
  if (!variable) return report;
  return ({ message, ...rest }) =>
    report({ ...rest, message: `With ${variable} filled in: ${message}` });
}

function scalar<T extends Value>(
  label: string,
  description: string,
  schema: Schema,
  convert: (value: Value) => Value,
): Option<T> {
  const open = schema.type === 'string' && !schema.enum;
  return new Option({
    label,
    schema: open ? { description, ...schema } : { description, anyOf: [schema, placeholder] },
    read(node, reader) {
      const value = convert(fixedValue(node, schema, reader));
      const report = namingVariable(node, reader.report);
      if (!checkValue(schema, value, node, report)) throw new Refused();
      return value as T;
    },
  });
}

const toText = (value: Value) => (value === null || typeof value === 'object' ? value : `${value}`);

const toNumber = (value: Value) =>
  typeof value === 'string' && /^\s*-?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value;

const toBoolean = (value: Value) =>
  typeof value === 'string' && /^\s*(true|false)\s*$/i.test(value) ? /true/i.test(value) : value;

export function text(description: string): Option<string> {
  return scalar<string>('text', description, { type: 'string' }, toText).labelled('text', {
    type: ['string', 'number', 'boolean'],
  });
}

interface Range {
  readonly minimum?: number;
  readonly maximum?: number;
}

export function integer(description: string, range: Range = {}): Option<number> {
  return scalar('whole number', description, { type: 'integer', ...range }, toNumber);
}

export function number(description: string, range: Range = {}): Option<number> {
  return scalar('number', description, { type: 'number', ...range }, toNumber);
}

export function boolean(description: string): Option<boolean> {
  return scalar('boolean', description, { type: 'boolean' }, toBoolean);
}

export function choice<const T extends string>(
  description: string,
  choices: readonly T[],
): Option<T> {
  const label = choices.map((name) => `\`${name}\``).join(', ');
  return scalar(label, description, { enum: choices }, toText);
}

function quantity(label: string, parse: (text: string) => number | undefined, examples: string) {
  return (description: string): Option<number> =>
    text(description)
      .refine((written, { node, reader }) => {
        const amount = parse(written);
        if (amount !== undefined) return amount;
        const report = namingVariable(node, reader.report);
        report({
          at: node.at,
          code: 'invalid-value',
          message: `This is not a ${label}, which is a number and a unit.`,
          remedy: `Write it like ${examples}.`,
        });
        throw new Refused();
      })
      .labelled(label, { type: 'string' });
}

/** A duration such as `30s`. The result is in milliseconds. */
export const duration = quantity('duration', parseDuration, '`500ms`, `30s`, `5m`, `2h` or `14d`');

/** A size such as `2MiB`. The result is in bytes. */
export const size = quantity('size', parseSize, '`512B`, `64KiB` or `2MiB`');

/** Text taken exactly as written: `${…}` means nothing in it. */
export function verbatim(description: string): Option<TextNode> {
  return new Option({
    label: 'text',
    schema: { description, type: 'string' },
    read: (node, reader) => (isText(node) ? node : reader.refuse(wrongType(node, ['string']))),
  });
}

/** A credential: text that is masked wherever it turns up, and should come from the environment. */
export function secret(description: string): Option<string> {
  return text(description).refine((value, { node, reader }) => {
    warnOfLiteralSecret(node, reader);
    registerSecret(value);
    return value;
  });
}

export function warnOfLiteralSecret(node: Node, reader: Reader): void {
  checkSecret(node, 'NAME', reader.report);
}
