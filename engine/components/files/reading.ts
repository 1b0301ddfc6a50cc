import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { Failure, formats, type Intake, ids, type Value } from '../../kit/index.ts';
import type { WorkingFile } from './working-file.ts';

/** Progress is saved after so many rows or bytes, which is the most that a crash can repeat. */
const BATCH = { rows: 500, size: 4 * 1024 * 1024 };

export interface ReadOptions {
  readonly format: (typeof formats.bodyFormats)[number] | 'csv';
  readonly eachRow: boolean;
  readonly maxSize: number;
}

function rowsOf({ path }: WorkingFile, reading: ReadOptions) {
  const format = reading.format === 'csv' ? 'csv' : 'ndjson';
  return formats.readRows(createReadStream(path), {
    ...reading,
    format,
    keepsRows: !reading.eachRow,
  });
}

export async function takeWhole(
  file: WorkingFile,
  reading: ReadOptions,
  { take }: Intake,
): Promise<void> {
  const { format, maxSize } = reading;
  if ((await stat(file.path)).size > maxSize) {
    const remedy = format === 'csv' || format === 'ndjson' ? ' Read it with `eachRow: true`.' : '';
    throw new Failure(
      'too-large',
      `The file is over \`maxSize\`, ${formats.formatSize(maxSize)}.${remedy}`,
    );
  }
  const rows: Value[] = [];
  if (format === 'csv') for await (const { value } of rowsOf(file, reading)) rows.push(value);
  const payload =
    format === 'csv' ? rows : formats.read(await readFile(file.path), { ...reading, format });
  const redelivered = file.crashes > 0;
  await take({ id: file.id, payload, headers: { file: file.name }, redelivered });
  if (!redelivered) return;
  // The message is in a queue now, and may kill the process before the file has been moved.
  file.result = { place: 'done' };
  file.saveResult();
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
  if (!file.hasProgress)
    for await (const _ of rowsOf(file, reading)) if (signal.aborted) return false;

  const redelivered = file.crashes > 0;
  const batch: Promise<unknown>[] = [];
  const errors: unknown[] = [];
  let [count, size] = [0, 0];

  async function takeRow(row: number, line: number, payload: Value): Promise<void> {
    const id = ids.deriveId(file.id, `${line}`);
    await take({ id, payload, headers: { file: file.name, line }, redelivered });
    file.finishRow(row);
    if (redelivered) file.saveProgress('running');
  }

  async function takeAll(): Promise<boolean> {
    for await (const { line, value } of rowsOf(file, reading)) {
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
      file.saveProgress('running');
      size = 0;
    }
    return true;
  }

  const isAtEnd = await takeAll().finally(() => Promise.all(batch));
  if (errors.length > 0) throw errors[0];
  return isAtEnd;
}
