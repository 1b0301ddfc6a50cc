/** The rows of a CSV or an NDJSON file, read in bounded memory. */
import { Failure } from '../core/failure.ts';
import type { Value } from '../core/value.ts';
import { exactCsvRows } from './csv/exact.ts';
import { type CsvOptions, createCsvReader, PIECE_LENGTH } from './csv/read.ts';
import { unreadable } from './csv/scan.ts';
import { uploadedText } from './csv/upload.ts';
import { parseJson } from './json/json.ts';
import { decodeStream } from './text/text.ts';

const MAX_LINE_LENGTH = 8 * 1024 * 1024;

export interface NumberedRow {
  readonly line: number;
  readonly value: Value;
}

type Bytes = AsyncIterable<Uint8Array>;
type Decoding = { readonly charset?: string };

/** Fails at the first row that cannot be read. With `exact`, nothing is guessed or trimmed. */
export function csvRows(
  bytes: Bytes,
  options: CsvOptions & Decoding & { readonly exact?: boolean },
): AsyncGenerator<NumberedRow> {
  return options.exact
    ? exactCsvRows(decodeStream(bytes, { charset: options.charset }), options)
    : forgivingCsvRows(bytes, options);
}

async function* forgivingCsvRows(
  bytes: Bytes,
  options: CsvOptions & Decoding,
): AsyncGenerator<NumberedRow> {
  const read = createCsvReader(options.columns, options);
  const checked = (piece: string, last: boolean) =>
    read(piece, last).map((row) => {
      if ('value' in row) return row;
      throw unreadable(row);
    });
  for await (const text of uploadedText(bytes, undefined, options.charset)) {
    for (let at = 0; at < text.length; at += PIECE_LENGTH)
      yield* checked(text.slice(at, at + PIECE_LENGTH), false);
  }
  yield* checked('', true);
}

export async function* jsonRows(bytes: Bytes, { charset }: Decoding): AsyncGenerator<NumberedRow> {
  let [line, rest, endedInReturn] = [0, '', false];
  function* parsed(texts: readonly string[]) {
    for (const text of texts) {
      line++;
      if (text.trim()) yield { line, value: parseJson(text, { firstLine: line }) };
    }
  }
  for await (const piece of decodeStream(bytes, { charset })) {
    const lines = (endedInReturn ? piece.replace(/^\n/, '') : piece).split(/\r\n?|\n/);
    if (piece) endedInReturn = piece.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    yield* parsed(lines);
    if (rest.length > MAX_LINE_LENGTH) {
      throw new Failure('too-large', `Line ${line + 1} has over ${MAX_LINE_LENGTH} characters.`);
    }
  }
  yield* parsed([rest]);
}
