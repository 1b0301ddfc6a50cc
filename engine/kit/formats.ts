// Turns another system's bytes into values and back, in the same way as the built-in components.
import { Failure } from '../core/failure.ts';
import { describeType, isList, type Value } from '../core/value.ts';
import {
  type BodyFormat,
  type BodyOptions,
  mediaTypes,
  readBody,
  writeBody,
} from '../formats/body.ts';
import type { CsvOptions } from '../formats/csv/read.ts';
import { csvLine, stringifyCsv } from '../formats/csv/write.ts';
import { stringifyJson } from '../formats/json/json.ts';
import { csvRows, jsonRows, type NumberedRow } from '../formats/rows.ts';
import type { RowBatch } from '../storage/database/contract/database.ts';

export { bytesOf } from '../core/batcher.ts';
export { formatSize } from '../core/duration.ts';
export { bodyFormats } from '../formats/body.ts';
export { isEmail } from '../formats/email.ts';
export { textTemplate as templateText } from '../language/expression/template.ts';

/** Parses a whole body. The options are those that `option.readingFields` gives. */
export function read(body: Uint8Array, options: BodyOptions & { format: BodyFormat }): Value {
  return readBody(body, { format: options.format }, options).payload;
}

/**
 * Parses CSV or NDJSON row by row, in bounded memory, and fails at the first row that cannot be
 * read. Set `keepsRows` if the rows are gathered in a list, so that their cells are limited.
 */
export function readRows(
  bytes: AsyncIterable<Uint8Array>,
  options: CsvOptions & { format: 'csv' | 'ndjson'; charset?: string; exact?: boolean },
): AsyncIterable<NumberedRow> {
  return options.format === 'csv' ? csvRows(bytes, options) : jsonRows(bytes, options);
}

/** Writes a value, and fails as `mapping` if the format cannot hold it. */
export function write(
  value: Value,
  { format, escapeFormulas = true }: { format: BodyFormat | 'csv'; escapeFormulas?: boolean },
): Buffer {
  if (format === 'csv' && !isList(value)) {
    throw new Failure('mapping', `\`csv\` needs a list, and got ${describeType(value)}.`);
  }
  const content =
    format === 'csv'
      ? stringifyCsv(value as readonly Value[], escapeFormulas)
      : writeBody(format, value).content;
  return typeof content === 'string' ? Buffer.from(content) : content;
}

/** A map would move a column with a name such as `2024` to the front, so none is made. */
function jsonLines({ columns, rows }: RowBatch): string[] {
  const keys = columns.map((name) => `${JSON.stringify(name)}:`);
  return rows.map((cells) => `{${cells.map((cell, at) => keys[at] + stringifyJson(cell))}}\n`);
}

/** Writes the rows of a query batch by batch, as `write` would a list of maps. CSV gets a header. */
export async function* writeRows(
  batches: AsyncIterable<RowBatch>,
  { format, escapeFormulas = true }: { format: 'csv' | 'ndjson'; escapeFormulas?: boolean },
): AsyncGenerator<Buffer> {
  let header: string | undefined;
  for await (const batch of batches) {
    const isCsv = format === 'csv';
    header ??= isCsv ? csvLine(batch.columns, escapeFormulas) : '';
    const lines = isCsv ? batch.rows.map((row) => csvLine(row, escapeFormulas)) : jsonLines(batch);
    yield Buffer.from(header + lines.join(''));
    header = '';
  }
}

/** Gives the media type of what `write` and `writeRows` make. That of `multipart` has no boundary. */
export function mediaTypeOf(format: BodyFormat | 'csv'): string {
  const type = format === 'csv' ? 'text/csv' : mediaTypes[format];
  return /^text|xml$/.test(type) ? `${type}; charset=utf-8` : type;
}
