// Reads a compressed CSV file from a bucket, row by row: the processor time and the peak of memory.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import { AwsClient } from 'aws4fetch';
import { COMMAND, READY } from '../contenders/engine.mjs';
import { rounded } from '../measure.mjs';
import { onStage, peakMemoryOf, processorTimeOf } from '../stage.mjs';

const storage = new URL(process.env.TEST_S3_URL ?? 'http://engine:engine-secret@127.0.0.1:8333');
const key = { accessKeyId: storage.username, secretAccessKey: storage.password };
const client = new AwsClient({ ...key, service: 's3', region: 'us-east-1' });

const flowsFor = (bucket, exact, size) => `
connections:
  files:
    type: s3
    endpoint: ${storage.origin}
    bucket: ${bucket}
    accessKeyId: ${key.accessKeyId}
    secretAccessKey: \${S3_KEY}
flows:
  read:
    from: { file: { connection: files, format: csv, compress: gzip, eachRow: true, exact: ${exact} } }
    steps:
      - when: payload.id == '${size}'
        print: { text: The last row }
`;

function* csv(size) {
  yield 'id,email,name,total,at\r\n';
  for (let n = 1; n <= size; ) {
    let text = '';
    for (; n <= size && text.length < 500_000; n++) {
      const [name, total] = [`"Name, ${(n * 7919) % 100_003}"`, ((n * 31) % 99_991) / 100];
      text += `${n},user${n}@example.com,${name},${total},2026-01-01T10:00:00.000Z\r\n`;
    }
    yield text;
  }
}

async function measure(stage, exact, size) {
  const bucket = basename(stage.folder).toLowerCase().replaceAll('_', '-');
  const call = (method, name, body) =>
    client.fetch(`${storage.origin}/${bucket}/${name}`, { method, body });
  await call('PUT', '');
  stage.cleanUp(() => call('DELETE', ''));
  const content = await buffer(Readable.from(csv(size)).pipe(createGzip({ level: 1 })));
  const { ok, status } = await call('PUT', 'rows.csv.gz', content);
  if (!ok) throw new Error(`The storage answered ${status}.`);

  mkdirSync(join(stage.folder, 'flows'));
  writeFileSync(join(stage.folder, 'flows/main.yaml'), flowsFor(bucket, exact, size));
  const settings = { PORT: '0', ADMIN_PORT: '0', S3_KEY: key.secretAccessKey };
  const engine = await stage.start([COMMAND, 'run'], settings, READY, stage.folder);
  while (!(await call('HEAD', 'done/rows.csv.gz')).ok) {
    if (/"level":"error"/.test(engine.output())) throw new Error(engine.output());
    await sleep(500);
  }
  if (!engine.output().includes('The last row')) throw new Error('The last row was not read.');
  return {
    'CPU seconds': rounded(processorTimeOf(engine), 1),
    'peak MB': rounded(peakMemoryOf(engine)),
  };
}

export default async function readingBack({ rows = 10_000_000 }) {
  const table = {};
  for (const exact of [false, true]) {
    for (const size of [Math.ceil(rows / 10), rows]) {
      table[`exact: ${exact}, ${size} rows`] = await onStage((stage) =>
        measure(stage, exact, size),
      );
    }
  }
  console.table(table);
}
