import { Failure, toFailure } from '../../core/failure.ts';
import { stopping } from '../../core/stopping.ts';
import { describeType, member } from '../../core/value.ts';
import { bodyFormats, readBody } from '../../formats/body.ts';
import { type CsvRow, createCsvReader, MAX_CELLS, parseCsv } from '../../formats/csv/read.ts';
import { MAX_REFUSALS_LISTED, reportOnRows } from '../../formats/csv/report.ts';
import { HEAD_LENGTH, HEAD_ROWS } from '../../formats/csv/samples.ts';
import { MAX_ROW_LENGTH } from '../../formats/csv/scan.ts';
import { uploadedText } from '../../formats/csv/upload.ts';
import { MAX_BRACKETS, MAX_FIELDS } from '../../formats/fields.ts';
import { type Exchange, end, part } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { csvFields, onlyForCsv } from '../../kit/options.ts';
import { type Behaviour, defineStep, type StepContext } from '../../kit/step.ts';
import { bodyFields } from '../../language/options/bodies.ts';
import type { Read } from '../../language/options/option.ts';

const options = option
  .object('Reads text or bytes as JSON, XML, CSV or another format.', {
    format: option.choice('What the text is.', [...bodyFormats, 'csv']),
    value: option.computed('The text or bytes. It is the payload unless given.').optional(),
    ...bodyFields,
    ...csvFields,
    eachRow: option
      .steps(
        'For CSV: run for each row, which is their payload. The result is then a report.',
        'copy',
      )
      .optional(),
    into: option.target('Takes the result.').default('payload'),
  })
  .refine((read, place) => {
    onlyForCsv([...Object.keys(csvFields), 'eachRow'], read.format, place);
    return read;
  });

type ParseOptions = Read<typeof options>;

const streamsRead = new WeakSet<object>();

/** Gives the text or bytes to parse. An empty HTTP body arrives as null, and counts as ''. */
function contentOf({ value }: ParseOptions, exchange: Exchange): string | Uint8Array {
  const content = value ? value(exchange) : exchange.payload;
  if (typeof content === 'string' || content instanceof Uint8Array) return content;
  const isStreamed = !value && exchange.delivery.stream;
  if (content === null && !isStreamed) return '';
  const hint = isStreamed ? ' A streamed body needs `eachRow`.' : '';
  throw new Failure(
    'mapping',
    `Only text or bytes can be parsed, but found ${describeType(content)}.${hint}`,
  );
}

async function* once(bytes: Uint8Array) {
  yield bytes;
}

function piecesOf(read: ParseOptions, exchange: Exchange): AsyncIterable<string> | string[] {
  const { stream } = exchange.delivery;
  if (!stream || read.value) {
    const content = contentOf(read, exchange);
    return typeof content === 'string'
      ? [content]
      : uploadedText(once(content), undefined, read.charset);
  }
  if (streamsRead.has(stream)) {
    // A second read would take the rest of the stream for a whole file.
    const cause = 'A streamed body can be read only once, so the caller has to send it again.';
    throw new Failure('failed', cause, { kind: 'transient' });
  }
  streamsRead.add(stream);
  const type = member(member(exchange.request, 'headers'), 'content-type');
  return uploadedText(stream, typeof type === 'string' ? type : undefined, read.charset);
}

const STATUSES = new Map([
  ['malformed', 400],
  ['invalid', 400],
  ['too-large', 413],
  ['unsupported', 415],
]);

/** Lets an HTTP caller see a failure to parse, but not the failure of a step in `eachRow`. */
function forCaller(error: unknown): Failure {
  const failure = toFailure(error);
  if (failure.origin || failure.respondWith) return failure;
  return failure.with({ respondWith: STATUSES.get(failure.code) });
}

function parseWhole(read: ParseOptions): Behaviour {
  const { format, columns, into } = read;
  async function parseBytesAsCsv(exchange: Exchange): Promise<void> {
    let text = '';
    for await (const piece of piecesOf(read, exchange)) text += piece;
    into(exchange, parseCsv(text, columns, read));
  }
  const refuse = (error: unknown) => {
    throw forCaller(error);
  };
  return {
    each(exchange) {
      try {
        const content = contentOf(read, exchange);
        if (format !== 'csv') return into(exchange, readBody(content, { format }, read).payload);
        if (typeof content !== 'string') return parseBytesAsCsv(exchange).catch(refuse);
        return into(exchange, parseCsv(content, columns, read));
      } catch (error) {
        return refuse(error);
      }
    },
  };
}

function parseByRow(read: ParseOptions, { origin, sequence, signal }: StepContext): Behaviour {
  const steps = sequence(read.eachRow ?? []);
  return {
    async each(exchange) {
      function run({ line, value }: CsvRow) {
        if (signal.aborted) throw stopping();
        const piece = part(exchange, origin, line);
        // History counts parts from 1, so this gives a row the number of its line.
        piece.position = [...(exchange.position ?? []), line - 1];
        piece.payload = value;
        return steps(piece, end);
      }
      // A failed statement aborts the transaction that the rows share, so it fails them all.
      const refuses = ({ kind, code }: Failure) =>
        kind === 'permanent' && !(exchange.transaction && code === 'database');
      try {
        const pieces = piecesOf(read, exchange);
        const reader = createCsvReader(read.columns, read);
        read.into(exchange, await reportOnRows(pieces, reader, { run, refuses }));
      } catch (error) {
        throw forCaller(error);
      }
    },
  };
}

export default defineStep({
  name: 'parse',
  kind: 'shape',
  options,
  details: `Text that cannot be read fails permanently, and an HTTP caller is told why. \
[Values](../values.md#bodies) has the shape of each format. In a form, \`a[b]\` makes a map and \`a[]\` a list. A form may \
have ${MAX_FIELDS} fields and ${MAX_BRACKETS} pairs of brackets.

CSV gives a list of maps of trimmed text. Its delimiter, charset and header are \
[worked out from the file](../values.md#csv) unless options name them. \`columns\` finds the header by its names, whatever their \
case, accents, spaces and punctuation, within the first ${HEAD_ROWS} rows and ${HEAD_LENGTH} \
characters. A column with a \`pattern\` is also found by its cells, with or without a header, and a \
line above the table that matches is taken or refused, never skipped unless \`skipLines\` says so. A row may \
have ${MAX_ROW_LENGTH} characters. Without \`columns\`, rows far shorter than the header may be \
filled up to ${MAX_CELLS} cells: see [limits](../limits.md).

With \`eachRow\`, the rows are not kept, and many run at once in no fixed order. Unless \`value\` is \
given, the body of an \`http\` source with \`stream: true\` is read as it arrives. The report is \
\`{rows, taken, refused, skipped, refusals: [{line, reason}]}\`, and lists the first ${MAX_REFUSALS_LISTED} \
refusals. A row is refused, and stops no other, if it is too long, has a stray quote or fails \
permanently. Any other failure fails the message and leaves earlier rows done, so make the steps \
safe to repeat.`,
  example: `
- parse:
    format: csv
    columns:
      sku: { names: [sku, article number] }
      note: { names: [note, comment], optional: true }
    eachRow:
      - when: payload.sku == ''
        fail: { reason: The article number is missing. }
      - send: { to: orders }`,
  build: (read, context) => (read.eachRow ? parseByRow(read, context) : parseWhole(read)),
});
