import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { Failure, formats, type Intake, ids, type Value } from '../../kit/index.ts';
import type { DropFolder, Dropped } from './drop-folder.ts';

/** Progress is noted after each so many rows, or characters. */
const STRETCH = { rows: 500, size: 4 * 1024 * 1024 };

export interface Reading {
  readonly format: (typeof formats.bodyFormats)[number] | 'csv';
  readonly eachRow: boolean;
  readonly maxSize: number;
}

function rowsOf({ path }: Dropped, reading: Reading) {
  const format = reading.format === 'csv' ? 'csv' : 'ndjson';
  return formats.readRows(createReadStream(path), {
    ...reading,
    format,
    keepsRows: !reading.eachRow,
  });
}

export async function takeWhole(file: Dropped, reading: Reading, { take }: Intake): Promise<void> {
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
    stretch.push(
      intake.take({ id: ids.deriveId(file.id, `${line}`), payload, headers, redelivered }),
    );
    size += formats.bytesOf(payload);
    if (stretch.length >= STRETCH.rows || size >= STRETCH.size) await settle();
  }
  await Promise.all(stretch);
}
