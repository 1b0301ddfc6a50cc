import {
  defineStep,
  type Exchange,
  type FileStore,
  formats,
  type RowBatch,
  type StepContext,
  type Value,
} from '../../kit/index.ts';
import { sweepDrafts } from './drafts.ts';
import { gzipped } from './gzip.ts';
import { type FileOptions, options } from './step-options.ts';
import { fileFailure, writeWhole } from './write.ts';

function storeOf(target: FileOptions['target'], context: StepContext): FileStore {
  if (target.connection) return context.connection<FileStore>(target.connection);
  if (!context.standIn) sweepDrafts(target.folder, target.depth, context);
  return {
    write: ({ name, content, replace }) =>
      writeWhole(target.folder, name, content, replace).catch((error) => {
        throw fileFailure('The file cannot be written', error);
      }),
  };
}

/** Passes on each item, and shows it to `see` first. */
async function* watched<T>(items: AsyncIterable<T> | T[], see: (item: T) => void) {
  for await (const item of items) {
    see(item);
    yield item;
  }
}

const mapsOf = ({ columns, rows }: RowBatch): Value[] =>
  rows.map((cells) => Object.fromEntries(columns.map((name, at) => [name, cells[at] ?? null])));

export default defineStep({
  name: 'file',
  kind: 'adapter',
  needs: ['no-transaction'],
  options,
  details: `No reader sees half of the file. On a disk it is written under a hidden name, flushed \
and then renamed. A full disk or a missing right is a transient failure.

With \`rows\`, the query is [streamed into the file](../exports.md), in the same memory for any number \
of rows. Its parameters and values are those of the \`sql\` step, and it may only read.`,
  example: '- file: { folder: outbox, name: "orders/${{ payload.id }}.json" }',
  build({ target, replace, compress, into, ...read }, context) {
    const { standIn, signal } = context;
    const store = storeOf(target, context);
    const readRows = read.rows?.(context);
    const type = compress ? 'application/gzip' : formats.mediaTypeOf(read.format);

    /** A test is shown the rows of a query as the `payload`, which is then a list of maps. */
    function contentOf(exchange: Exchange, written: { rows: number | null }) {
      if (!readRows) {
        const payload = read.payload ? read.payload(exchange) : exchange.payload;
        return { payload, bytes: [formats.write(payload, read)] };
      }
      const payload: Value[] = [];
      const batches = watched(readRows(exchange), (batch) => {
        written.rows = (written.rows ?? 0) + batch.rows.length;
        if (standIn) for (const row of mapsOf(batch)) payload.push(row);
      });
      const format = read.format === 'csv' ? 'csv' : 'ndjson';
      return { payload, bytes: formats.writeRows(batches, { ...read, format }) };
    }

    return {
      async each(exchange) {
        const written = { name: read.name(exchange), size: 0, rows: null };
        const name = target.connection ? target.folder + written.name : written.name;
        const { payload, bytes } = contentOf(exchange, written);
        const content = watched(compress ? gzipped(bytes) : bytes, ({ length }) => {
          written.size += length;
        });
        if (standIn) {
          for await (const _ of content);
          const connection = target.connection && { connection: target.connection.name };
          await standIn('file', { ...connection, file: name, payload });
        } else {
          try {
            await store.write({ name, content, type, replace, signal });
          } finally {
            // A store that fails may not say that it has stopped reading, and the query would wait.
            content.return().catch(() => {});
          }
        }
        into?.(exchange, written);
      },
    };
  },
});
