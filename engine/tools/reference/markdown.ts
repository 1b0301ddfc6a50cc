import type { Documented } from '../../kit/step.ts';
import type { Option } from '../../language/options/option.ts';

export const code = (text: unknown) => `\`${text}\``;

/** Escapes a cell. `<` would start a tag outside code, and a bar ends the cell even inside it. */
function cell(text: string): string {
  const parts = text.replace(/\s*\n\s*/g, ' ').split('`');
  const escaped = parts.map((part, index) => (index % 2 ? part : part.replaceAll('<', '&lt;')));
  return escaped.join('`').replaceAll('|', '\\|');
}

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]) => `| ${cells.map(cell).join(' | ')} |`;
  return [line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n');
}

export function page(title: string, ...blocks: readonly (string | undefined)[]): string {
  const notice = '<!-- Written by `npm run generate` from the declarations under engine/. -->';
  return `${[notice, `# ${title}`, ...blocks.filter(Boolean)].join('\n\n')}\n`;
}

function defaultOf({ parts: { absent, schema } }: Option<unknown>): string {
  if (!absent) return 'required';
  const written = JSON.stringify(schema.default);
  if (written === undefined || written === '{}') return '';
  return code(typeof schema.default === 'string' && schema.default ? schema.default : written);
}

/** Builds the prefix of nested keys: `[]` stands for each item, and `*` for each key of a map. */
function innerPrefix(key: string, label: string): string {
  const levels = /^(?:(?:list|map) of )*/.exec(label)?.[0] ?? '';
  return `${key}${levels.replaceAll('list of ', '[]').replaceAll('map of ', '.*')}.`;
}

/** Maps options to the key under which they were first listed, so that they are listed once. */
type Listed = Map<unknown, string>;

function rowsOf(
  { parts }: Option<unknown>,
  prefix: string,
  listed: Listed,
  withVariants = false,
): string[][] {
  return Object.entries(parts.fields ?? {}).flatMap(([name, field]) => {
    const { label, schema, fields } = field.parts;
    const key = prefix + name;
    const earlier = fields && listed.get(fields);
    if (fields && !earlier) listed.set(fields, key);
    const about = `${schema.description ?? ''}${earlier ? ` Its keys are those of ${code(earlier)}.` : ''}`;
    const inner = earlier ? [] : rowsOf(field, innerPrefix(key, label), listed);
    const typed = withVariants ? variantRows(field, key, listed) : [];
    return [[code(key), label, defaultOf(field), about], ...inner, ...typed];
  });
}

/** Gives a row for each `type`, and then one for each key, with the types that take it. */
function variantRows(
  { parts: { variants = {} } }: Option<unknown>,
  key: string,
  listed: Listed,
): string[][] {
  const types = Object.entries(variants);
  const takers = new Map<string, string[]>();
  for (const [type, variant] of types) {
    for (const row of rowsOf(variant, `${key}.`, listed).map((cells) => JSON.stringify(cells))) {
      takers.set(row, [...(takers.get(row) ?? []), code(type)]);
    }
  }
  return [
    ...types.map(([type, { parts }]) => [
      code(`${key}.type`),
      code(type),
      '',
      String(parts.schema.description),
    ]),
    ...[...takers].map(([row, some]) => {
      const cells: string[] = JSON.parse(row);
      return some.length === types.length
        ? cells
        : cells.with(3, `${cells[3]} For ${some.join(', ')}.`);
    }),
  ];
}

/** Builds a table of an option's keys at every depth, or undefined if it has none. */
export function optionTable(
  option: Option<unknown>,
  listed: Listed = new Map(),
  withVariants = false,
): string | undefined {
  const rows = rowsOf(option, '', listed, withVariants);
  return rows.length > 0 ? table(['Key', 'Type', 'Default', 'Meaning'], rows) : undefined;
}

export function optionSection(heading: string, option: Option<unknown>, listed?: Listed): string[] {
  const description = String(option.parts.schema.description ?? '');
  return [heading, description, optionTable(option, listed) ?? ''];
}

/** Documents a component. `place` says where its example stands, if not in a list of steps. */
export function declarationSection(
  { name, details, example, options }: Documented & { readonly options: Option<unknown> },
  place = '',
): string[] {
  return [
    `### ${code(name)}`,
    [options.parts.schema.description, details].filter(Boolean).join(' '),
    `\`\`\`yaml${place && ` in=${place}`}\n${example.trim()}\n\`\`\``,
    // A source's variants are its guards, which have sections of their own.
    optionTable(options, new Map(), !place) ?? '',
  ];
}

export const linksTo = (all: readonly Documented[]) =>
  all.map(({ name }) => `[${code(name)}](#${name.toLowerCase()})`).join(', ');
