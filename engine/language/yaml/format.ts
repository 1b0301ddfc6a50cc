import { maskSecrets } from '../../core/scrub.ts';
import type { Diagnostic, DiagnosticCode } from './diagnostic.ts';
import type { Position, SourceFile } from './node.ts';
import { lineAround } from './source.ts';

const EXCERPT_WIDTH = 120;
const styles = { error: '1;31', warning: '1;33', strong: '1', faint: '2' } as const;

/** A file that does not parse registers no secrets, so excerpts also mask values by their key. */
const literalAfterSecretKey =
  /(?<=(?:api[-_]?key|token|secret|password|authorization)["']?: {1,8}(?:["']?(?:Bearer|Basic) )?)(?!["']?(?:Bearer|Basic) |(?:true|false)\b|[\s{[|>])(?![^,]*(?:\$\{|\{\{))(?:"[^"]*"|'[^']*'|[^\s,}]+)/gi;
const literalValue = /(?<=\bvalue: {1,8})(?!\s|["']?\$\{)(?:"[^"]*"|'[^']*'|[^,}]*[^\s,}])/;

const lineStarts = new WeakMap<SourceFile, number[]>();

export interface JsonDiagnostic {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly code: DiagnosticCode;
  readonly severity: 'error' | 'warning';
  /** The message, followed by the remedy. */
  readonly message: string;
  readonly remedy?: string;
}

/** Lines and columns count from 1. Columns are UTF-16 units, as in editors. */
export function lineAndColumn({ file, offset }: Position): { line: number; column: number } {
  let starts = lineStarts.get(file);
  if (!starts) {
    const breaks = file.text.matchAll(/\r\n?|\n/g);
    starts = [0, ...Array.from(breaks, (found) => found.index + found[0].length)];
    lineStarts.set(file, starts);
  }
  let low = 0;
  let high = starts.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((starts[middle] ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
}

/** Formats a position as `file:line`. */
export function where(position: Position): string {
  return `${position.file.name}:${lineAndColumn(position).line}`;
}

export function toJson(diagnostic: Diagnostic): JsonDiagnostic {
  const { at, code, severity = 'error' } = diagnostic;
  const message = maskSecrets(diagnostic.message);
  const place = { file: at.file.name, ...lineAndColumn(at), code, severity };
  if (!diagnostic.remedy) return { ...place, message };
  const remedy = maskSecrets(diagnostic.remedy);
  return { ...place, message: `${message} ${remedy}`, remedy };
}

/** Sorts by file and position, and drops repeats, such as a mistake under a reused anchor. */
export function sortDiagnostics(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const distinct = new Map<string, Diagnostic>();
  const placeOf = ({ at }: Diagnostic) => `${at.file.name}\n${at.offset}`;
  const syntaxErrors = new Set(
    diagnostics.filter(({ code }) => code === 'yaml-syntax').map(placeOf),
  );
  for (const diagnostic of diagnostics) {
    const { code, message } = diagnostic;
    // A value with a syntax error is still checked, and its other errors may have the same cause.
    if (code !== 'yaml-syntax' && syntaxErrors.has(placeOf(diagnostic))) continue;
    distinct.set([placeOf(diagnostic), code, message].join('\n'), diagnostic);
  }
  return [...distinct.values()].sort(({ at: a }, { at: b }) => {
    if (a.file.name === b.file.name) return a.offset - b.offset;
    return a.file.name < b.file.name ? -1 : 1;
  });
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** The masked line, and the width of what stands before the caret. */
function excerpt(at: Position, secrets: readonly Position[]): { line: string; caret: number } {
  const { start, end } = lineAround(at.file.text, at.offset);
  const secret = secrets.find(
    ({ file, offset }) => file.name === at.file.name && offset >= start && offset < end,
  );
  const written = secret
    ? `${at.file.text.slice(start, secret.offset)}***`
    : at.file.text.slice(start, end);
  const mask = (text: string) => {
    const masked = maskSecrets(text).replace(literalAfterSecretKey, '***');
    const shown = /secret: +true/.test(written) ? masked.replace(literalValue, '***') : masked;
    return shown.replace(/\p{Cc}/gu, ' ');
  };
  const line = mask(written);
  const before = written.slice(0, at.offset - start);
  const caret = Math.max(sharedLength(before, line), sharedLength(mask(before), line));
  const from = line.length > EXCERPT_WIDTH ? Math.max(0, caret - EXCERPT_WIDTH / 2) : 0;
  const head = (from > 0 ? '…' : '') + line.slice(from, caret);
  const tail = line.slice(caret, from + EXCERPT_WIDTH);
  const more = from + EXCERPT_WIDTH < line.length ? '…' : '';
  return { line: (head + tail + more).toWellFormed(), caret: [...head].length };
}

/** A paragraph for each diagnostic, with no line break after the last. */
export function formatDiagnostics(
  diagnostics: readonly Diagnostic[],
  { colour = false }: { readonly colour?: boolean } = {},
): string {
  const paint = (style: keyof typeof styles, text: string) =>
    colour ? `\u001b[${styles[style]}m${text}\u001b[0m` : text;
  const sorted = sortDiagnostics(diagnostics);
  const secrets = sorted.filter(({ code }) => code === 'literal-secret').map(({ at }) => at);
  const paragraphs = sorted.map((diagnostic) => {
    const { file, line, column, code, severity, remedy } = toJson(diagnostic);
    const place = paint('strong', `${file}:${line}:${column}`);
    const label = `${paint(severity, severity)} ${paint('faint', `[${code}]`)}`;
    const lines = [`${place}: ${label} ${maskSecrets(diagnostic.message)}`];
    const source = excerpt(diagnostic.at, secrets);
    if (source.line.trim() !== '') {
      const gutter = paint('faint', `  ${' '.repeat(String(line).length)} |`);
      lines.push(`${paint('faint', `  ${line} |`)} ${source.line}`);
      lines.push(`${gutter} ${' '.repeat(source.caret)}${paint(severity, '^')}`);
    }
    if (remedy) lines.push(`  ${remedy}`);
    return lines.join('\n');
  });
  return paragraphs.join('\n\n');
}
