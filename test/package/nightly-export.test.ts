import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratchBucket } from '../support/buckets.ts';
import { diagnose, start } from '../support/engine.ts';
import { startMailServer } from '../support/mail-server.ts';
import { repository } from '../support/repository.ts';
import { query, scratchDatabase, services } from '../support/services.ts';

const ENDLESS = `with recursive up (n) as (select 1 union all select n + 1 from up)
  select hex(zeroblob(50000)) as cell from up`;
const folder = join(repository, 'templates/recipes/nightly-export');

test.runIf(services.postgres && services.s3)(
  'nightly-export puts a real table into a real bucket, and then sends its mail',
  async () => {
    const [SHOP_URL, bucket, smtp] = await Promise.all([
      scratchDatabase(),
      scratchBucket(),
      startMailServer(),
    ]);
    await query(
      SHOP_URL,
      `${readFileSync(join(folder, 'flows/shop.sql'), 'utf8')}
      insert into orders select n, 'Zoë, ' || n, n + 0.25, '2026-03-01 12:00' from generate_series(1, 5000) n;
      insert into orders values (0, 'Too late', 1, '2026-03-02 00:00')`,
    );
    const { connection } = bucket;
    const environment = {
      SHOP_URL,
      S3_ENDPOINT: connection.endpoint,
      S3_BUCKET: connection.bucket,
      S3_ACCESS_KEY_ID: connection.accessKeyId,
      S3_SECRET_ACCESS_KEY: connection.secretAccessKey,
      SMTP_URL: smtp.url,
      MAIL_FROM: 'shop@example.com',
      MAIL_TO: 'finance@example.com, audit@example.com',
      MAIL_CC: 'owner@example.com',
    };
    const { run } = await start({ folder }, { environment });
    await run('every-night', { scheduledAt: '2026-03-02T02:30:00Z' });

    const name = 'orders/2026-03-02.csv.gz';
    expect(await smtp.take('owner@example.com', /before 2026-03-02/)).toMatchObject({
      recipients: ['finance@example.com', 'audit@example.com', 'owner@example.com'],
      text: expect.stringContaining(`Rows: 5000. File: ${connection.bucket}/${name}`),
    });
    expect(await bucket.headers(name)).toMatchObject({ 'content-type': 'application/gzip' });
    const lines = `${gunzipSync(await bucket.get(name))}`.split('\r\n');
    expect([lines.length, ...lines.slice(0, 2)]).toEqual([
      5002,
      'id,customer,total,placed_at',
      '1,"Zoë, 1",1.25,2026-03-01T12:00:00.000Z',
    ]);
  },
);

const exportTo = (store, folder) =>
  JSON.stringify({
    connections: { store },
    flows: {
      all: {
        steps: [
          {
            file: {
              connection: 'store',
              folder,
              name: 'a',
              format: 'csv',
              rows: { query: ENDLESS },
            },
          },
        ],
      },
    },
  });

test.runIf(services.s3)('an upload that fails ends its query, and so frees its turn', async () => {
  const { connection } = await scratchBucket();
  const { run } = await start(
    exportTo({ ...connection, secretAccessKey: 'wrong', partSize: '5MiB' }),
  );
  // Two queries that were left running would keep the third waiting.
  for (const _ of [1, 2, 3]) await expect(run('all')).rejects.toThrow(/SignatureDoesNotMatch/);
  expect(await diagnose(exportTo(connection, 'a/../b'))).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining('cannot be a prefix') }),
  );
});
