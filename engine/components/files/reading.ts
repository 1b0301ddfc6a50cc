import { Readable } from 'node:stream';
import { Failure, formats, type Intake, ids, type Value } from '../../kit/index.ts';
import { contentOf } from './content.ts';
import type { WorkingFile } from './working-file.ts';

/** Progress is saved after so many rows or bytes, which is the most that a crash can repeat. */
const BATCH = { rows: 500, size: 4 * 1024 * 1024 };

export interface ReadOptions {
  readonly format: (typeof formats.bodyFormats)[number] | 'csv';
  readonly compress?: 'gzip';
  readonly exact: boolean;
  readonly eachRow: boolean;
  readonly maxSize: number;
}

function rowsOf(content: AsyncIterable<Uint8Array>, reading: ReadOptions) {
  const format = reading.format === 'csv' ? 'csv' : 'ndjson';
  return formats.readRows(content, { ...reading, format, keepsRows: !reading.eachRow });
}

async function wholeContent(file: WorkingFile, reading: ReadOptions): Promise<Uint8Array[]> {
  const { format, maxSize, compress } = reading;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of contentOf(file.bytes(), reading)) {
    chunks.push(chunk);
    size += chunk.length;
    if (size <= maxSize) continue;
    const limit = `\`maxSize\`, ${formats.formatSize(maxSize)}${compress ? ', once it is decompressed' : ''}`;
    const remedy = format === 'csv' || format === 'ndjson' ? ' Read it with `eachRow: true`.' : '';
    throw new Failure('too-large', `The file is over ${limit}.${remedy}`);
  }
  return chunks;
}

async function parseWhole(file: WorkingFile, reading: ReadOptions): Promise<Value> {
  const { format } = reading;
  const chunks = await wholeContent(file, reading);
  if (format !== 'csv') return formats.read(Buffer.concat(chunks), { ...reading, format });
  const rows: Value[] = [];
  for await (const { value } of rowsOf(Readable.from(chunks), reading)) rows.push(value);
  return rows;
}

/** Parses every row and keeps none. It ends early if `signal` aborts. */
async function checkRows(file: WorkingFile, reading: ReadOptions, signal: AbortSignal) {
  const content = contentOf(file.bytes(), reading)[Symbol.asyncIterator]();
  const leftOpen = { [Symbol.asyncIterator]: () => ({ next: () => content.next() }) };
  try {
    for await (const _ of rowsOf(leftOpen, reading)) if (signal.aborted) return;
  } catch (error) {
    // Damage to gzip shows only at its end. If there is any, that is the cause, and not the row.
    if (reading.compress) while (!signal.aborted && !(await content.next()).done);
    if (!signal.aborted) throw error;
  } finally {
    await content.return?.();
  }
}

export async function takeWhole(
  file: WorkingFile,
  reading: ReadOptions,
  { take }: Intake,
): Promise<void> {
  const payload = await parseWhole(file, reading);
  const redelivered = file.crashes > 0;
  await take({ id: file.id, payload, headers: { file: file.name }, redelivered });
  if (!redelivered) return;
  // The message is in a queue now, and may kill the process before the file has been moved.
  file.result = { place: 'done' };
  await file.saveResult();
}

/**
 * Hands over the rows that are not finished yet, and says whether it has reached the end.
 *
 * After a crash it hands over only one batch, which holds every row that was under way. Those go
 * through the flow's queue, which finds the one that kills the process. Each is noted at once, or
 * that one would be queued again at every start.
 */
export async function takeRows(
  file: WorkingFile,
  reading: ReadOptions,
  { take, room }: Intake,
  signal: AbortSignal,
): Promise<boolean> {
  // The file is checked first, so that a bad one gives no message and can be mended and dropped
  // again.
  if (!file.hasProgress) await checkRows(file, reading, signal);
  if (signal.aborted) return false;

  const redelivered = file.crashes > 0;
  const batch: Promise<unknown>[] = [];
  const errors: unknown[] = [];
  let [count, size] = [0, 0];

  async function takeRow(row: number, line: number, payload: Value): Promise<void> {
    const id = ids.deriveId(file.id, `${line}`);
    await take({ id, payload, headers: { file: file.name, line }, redelivered });
    file.finishRow(row);
    if (redelivered) await file.saveProgress('running');
  }

  async function takeAll(): Promise<boolean> {
    for await (const { line, value } of rowsOf(contentOf(file.bytes(), reading), reading)) {
      const isFinished = file.isFinished(++count);
      // Each file waits for room row by row, so that a long one does not keep the others waiting.
      if (!isFinished) await room();
      if (signal.aborted || errors.length > 0) return false;
      if (isFinished) continue;
      batch.push(takeRow(count, line, value).catch((error) => errors.push(error)));
      size += formats.bytesOf(value);
      if (batch.length < BATCH.rows && size < BATCH.size) continue;
      await Promise.all(batch.splice(0));
      if (redelivered) return false;
      await file.saveProgress('running');
      size = 0;
    }
    return true;
  }

  const isAtEnd = await takeAll().finally(() => Promise.all(batch));
  if (errors.length > 0) throw errors[0];
  return isAtEnd;
}
