// Turns another system's bytes into values and back, in the same way as the built-in components.
import { Failure } from '../core/failure.ts';
import { describeType, isList, type Value } from '../core/value.ts';
import { type BodyFormat, type BodyOptions, readBody, writeBody } from '../formats/body.ts';
import type { CsvOptions } from '../formats/csv/read.ts';
import { stringifyCsv } from '../formats/csv/write.ts';
import { csvRows, jsonRows, type NumberedRow } from '../formats/rows.ts';

export { bytesOf } from '../core/batcher.ts';
export { formatSize } from '../core/duration.ts';
export { bodyFormats } from '../formats/body.ts';
export { isEmail } from '../formats/email.ts';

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
  options: CsvOptions & { format: 'csv' | 'ndjson'; charset?: string },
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
