import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { bytesOf } from '../../core/batcher.ts';
import { formatSize } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { deriveId } from '../../core/message.ts';
import type { Value } from '../../core/value.ts';
import { type BodyFormat, type BodyOptions, readBody } from '../../formats/body.ts';
import type { Wanted } from '../../formats/csv/layout.ts';
import { csvRows, jsonRows } from '../../formats/rows.ts';
import type { Intake } from '../../kit/source.ts';
import type { DropFolder, Dropped } from './drop-folder.ts';

/** Progress is noted after each so many rows, or characters. */
const STRETCH = { rows: 500, size: 4 * 1024 * 1024 };

export interface Reading extends BodyOptions, Wanted {
  readonly format: BodyFormat | 'csv';
  readonly eachRow: boolean;
  readonly maxSize: number;
}

function rowsOf({ path }: Dropped, reading: Reading) {
  const bytes = createReadStream(path);
  if (reading.format !== 'csv') return jsonRows(bytes, reading);
  return csvRows(bytes, { ...reading, keepsRows: !reading.eachRow });
}

export async function takeWhole(file: Dropped, reading: Reading, { take }: Intake): Promise<void> {
  const { format, maxSize } = reading;
  if ((await stat(file.path)).size > maxSize) {
    const remedy = format === 'csv' || format === 'ndjson' ? ' Read it with `eachRow: true`.' : '';
    throw new Failure(
      'too-large',
      `The file is over \`maxSize\`, ${formatSize(maxSize)}.${remedy}`,
    );
  }
  const rows: Value[] = [];
  if (format === 'csv') for await (const { value } of rowsOf(file, reading)) rows.push(value);
  const payload =
    format === 'csv' ? rows : readBody(await readFile(file.path), { format }, reading).payload;
  await take({ id: file.id, payload, headers: { file: file.name }, redelivered: file.resumed });
}

export async function takeRows(
  file: Dropped,
  reading: Reading,
  folder: DropFolder,
  intake: Intake,
): Promise<void> {
  const safe = await folder.progressOf(file);
  // It is read twice, so that a bad file gives no message, and can be mended and dropped again.
  if (safe === 0) for await (const _ of rowsOf(file, reading)) if (intake.stopping.aborted) break;

  let [count, size, redelivered] = [0, 0, file.resumed];
  const stretch: Promise<void>[] = [];
  async function settle(): Promise<void> {
    await Promise.all(stretch.splice(0));
    await folder.noteProgress(file, count);
    [size, redelivered] = [0, false];
  }
  for await (const { line, value: payload } of rowsOf(file, reading)) {
    if (++count <= safe) continue;
    const headers = { file: file.name, line };
    stretch.push(intake.take({ id: deriveId(file.id, `${line}`), payload, headers, redelivered }));
    size += bytesOf(payload);
    if (stretch.length >= STRETCH.rows || size >= STRETCH.size) await settle();
  }
  await Promise.all(stretch);
}
