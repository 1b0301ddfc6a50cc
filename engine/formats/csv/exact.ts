/**
 * Reads CSV as RFC 4180 defines it, for files that a program wrote. The usual reader forgives what
 * people do to a file, so it trims cells, skips empty rows and guesses the layout. This one guesses
 * nothing and keeps every character, and so it refuses any file that is not valid.
 */
import { Failure } from '../../core/failure.ts';
import { setMember, type Value, type ValueMap } from '../../core/value.ts';
import { countLineEnds } from '../text/decoders.ts';
import { type CsvOptions, MAX_CELLS, PIECE_LENGTH } from './read.ts';
import { unreadable } from './scan.ts';

const MAX_ROW_LENGTH = 8 * 1024 * 1024;
/** Every row repeats the header's names, which may come to so many characters for each cell. */
const NAME_LENGTH = 64;

/** The library's own texts quote the data. */
const REASONS: Partial<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: 'A quote is never closed.',
  CSV_INVALID_CLOSING_QUOTE: 'A quoted cell goes on after its closing quote.',
  INVALID_OPENING_QUOTE: 'A cell holds a quote, and does not start with one.',
};

async function* recordsOf(texts: AsyncIterable<string>, delimiter: string) {
  const { parse } = await import('csv-parse');
  const records: string[][] = [];
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    // A stream that fails drops the records that it holds, and they are needed to count the lines.
    on_record: (cells: string[]) => void records.push(cells),
  });
  // The callbacks of `write` and `end` are given the error too.
  parser.on('error', () => {});
  let [line, pending] = [1, 0];

  async function* parsed(piece?: string) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
      piece === undefined ? parser.end(resolve as () => void) : parser.write(piece, resolve),
    );
    pending = records.length > 0 ? 0 : pending + (piece?.length ?? 0);
    yield records.splice(0).map((cells) => {
      const record = { line: line++, cells };
      for (const cell of cells) line += /[\r\n]/.test(cell) ? countLineEnds(Buffer.from(cell)) : 0;
      return record;
    });
    if (error) throw unreadable({ line, reason: REASONS[error.code ?? ''] ?? 'It is not valid.' });
    if (pending > MAX_ROW_LENGTH) {
      throw unreadable({ line, reason: `The row is longer than ${MAX_ROW_LENGTH} characters.` });
    }
  }

  for await (const text of texts) {
    for (let at = 0, end = 0; at < text.length; at = end) {
      end = at + PIECE_LENGTH;
      // Each piece is encoded alone, so it must not end in half a character.
      if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      yield* parsed(text.slice(at, end));
    }
  }
  yield* parsed();
}

export async function* exactCsvRows(
  texts: AsyncIterable<string>,
  { delimiter = ',', header = true, keepsRows }: CsvOptions,
): AsyncGenerator<{ line: number; value: ValueMap }> {
  let keys: readonly string[] | undefined;
  let [namesLength, allowance] = [0, MAX_CELLS * NAME_LENGTH];
  for await (const records of recordsOf(texts, delimiter)) {
    for (const { line, cells } of records) {
      if (!keys) {
        keys = header ? cells : cells.map((_, index) => `column${index + 1}`);
        namesLength = keys.join('').length;
        if (new Set(keys).size < keys.length) {
          throw unreadable({ line, reason: 'Two columns of the header have the same name.' });
        }
        if (header) continue;
      }
      if (cells.length !== keys.length) {
        // An empty line can be a row only where there is one column.
        if (cells.length === 1 && cells[0] === '') continue;
        const counts = `${cells.length}, and that of the first line is ${keys.length}`;
        const remedy = keys.length === 1 ? ' Check `delimiter`.' : '';
        throw unreadable({ line, reason: `Its number of cells is ${counts}.${remedy}` });
      }
      allowance += cells.length * NAME_LENGTH - namesLength;
      if (keepsRows && allowance < 0) {
        const text = "The header's names are too long to repeat in every row of one message.";
        throw new Failure('too-large', `${text} Read the file with \`eachRow: true\`.`);
      }
      const value: Record<string, Value> = {};
      for (const [index, key] of keys.entries()) setMember(value, key, cells[index] as string);
      yield { line, value };
    }
  }
}
