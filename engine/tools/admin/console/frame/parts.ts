import { isTroubled } from '../../../../core/history.ts';
import { type Fragment, type Markup, markup } from '../../../diagram/markup.ts';
import { utc } from '../../../text/words.ts';

export interface TableColumn<Row> {
  readonly head: string;
  readonly numeric?: boolean;
  cell(row: Row): Fragment;
}

/** Cells carry their heading in `data-head`, because on a phone each row becomes a card. */
export function table<Row>(
  name: string,
  rows: readonly Row[],
  columns: TableColumn<Row>[],
): Markup {
  const kind = ({ numeric }: TableColumn<Row>) => (numeric ? 'number' : 'text');
  const heads = columns.map(
    (each) => markup`<th scope="col" class="${kind(each)}">${each.head}</th>`,
  );
  const cells = (row: Row) =>
    columns.map(
      (each) => markup`<td class="${kind(each)}" data-head="${each.head}">${each.cell(row)}</td>`,
    );
  return markup`<div class="card"><table aria-label="${name}">
    <thead><tr>${heads}</tr></thead>
    <tbody>${rows.map((row) => markup`<tr>${cells(row)}</tr>\n`)}</tbody>
  </table></div>`;
}

export function empty(text: Fragment): Markup {
  return markup`<p class="card empty">${text}</p>`;
}

/** Builds a relative URL whose query has the fields that are not empty. */
export function address(path: string, fields: Record<string, string | number | undefined>): string {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined && value !== '');
  const query = new URLSearchParams(
    given.map(([name, value]): [string, string] => [name, `${value}`]),
  );
  return query.size > 0 ? `${path}?${query}` : path;
}

export function nodeLink(id: string, text: string): Markup {
  return markup`<a class="name" href="${address('./', { around: id })}">${text}</a>`;
}

/**
 * Shows a path, a URL or a dotted name. One that is too long for its line breaks after a slash or
 * before a dot, where a browser would not break it by itself.
 */
export function pathText(text: string): Markup {
  const pieces = text.split(/(?<=[^/]\/+)(?!\/)|(?=\.(?!\w{1,4}(?::\d+)?$))/);
  const joined = pieces.map((piece, index) => [index > 0 && markup`<wbr>`, piece]);
  return markup`<span class="path">${joined}</span>`;
}

/** Turns the backticks in the engine's texts into `<code>`. */
export function withCode(text: string): Fragment {
  return text
    .split(/`([^`]*)`/)
    .map((part, index) => (index % 2 ? markup`<code>${part}</code>` : part));
}

export function outcomeBadge(outcome: string): Markup {
  const isOpen = ['waiting', 'running', 'unknown'].includes(outcome);
  const tone = outcome === 'done' ? 'on' : isTroubled(outcome) ? 'bad' : isOpen && 'warn';
  return markup`<span class="badge ${tone}">${outcome}</span>`;
}

export function instant(iso: string): Markup {
  return markup`<time datetime="${iso}">${utc(iso)}</time>`;
}

const whole = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact' });
const rounded = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const units = Object.entries({ d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000 });

export const count = (number: number) => whole.format(number);
export const shortCount = (number: number) => compact.format(number);

export function duration(milliseconds: number): string {
  const [unit, size] = units.find(([, least]) => milliseconds >= least) ?? ['ms', 1];
  return `${rounded.format(milliseconds / size)} ${unit}`;
}
