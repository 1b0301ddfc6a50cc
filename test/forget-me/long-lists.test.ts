// Lists that are longer than a page, or than what a `db` step reads unless it is told.
import { expect, test } from 'vitest';
import { createMessage } from '../../engine/core/message.ts';
import { sealText } from '../../engine/formats/sealed-text.ts';
import { startExchange } from '../../engine/kit/source.ts';
import { eventually } from '../support/services.ts';
import { startForgetMe } from './support.ts';

const LONG_AGO = '2020-01-01T00:00:00.000Z';

/** So many overdue erasures, each with one task. */
async function withTasks(count, status, detail) {
  const app = await startForgetMe();
  await app.rows(`
    with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${count})
    insert into erasures (id, person, open_for, origin, requested_at, due_at)
    select n, n, n, 'api', '${LONG_AGO}', '${LONG_AGO}' from numbers`);
  await app.rows(`
    insert into tasks (erasure, provider, person, status, detail, changed_at, echoes_until)
    select id, 'mailerlite', person, '${status}', '${detail}', '${LONG_AGO}', '' from erasures`);
  return app;
}

test('an overdue report is found behind a thousand that are not', async () => {
  const { rows, run } = await withTasks(1001, 'forget_pending', 'awaiting-report');
  await rows(`update tasks set changed_at = '${new Date().toISOString()}' where rowid <= 1000`);
  await run('revive-tasks');
  await eventually(async () =>
    expect(await rows("select detail from tasks where status = 'forget_manual'")).toEqual([
      { detail: 'no-report' },
    ]),
  );
});

test('the reminder lists every one of over a thousand requests', async () => {
  const { run, smtp } = await withTasks(1001, 'forget_manual', 'no-api');
  await run('remind-operator');
  const { text } = await eventually(() => {
    expect(smtp.mails).toHaveLength(1);
    return smtp.mails[0];
  });
  expect(new Set(text.match(/operator\/erasures\/\d+/g)).size).toBe(1001);
});

test('a copy of over a thousand parts is whole', async () => {
  const { rows, engine } = await withTasks(1, 'collected', '');
  const part = sealText(engine.services.keyring, { n: 1 });
  await rows(`
    with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 1001)
    insert into copy_parts (erasure, provider, number, is_file, sealed_part)
    select '1', 'mailerlite', n, 0, '${part}' from numbers`);
  const exchange = startExchange('read-parts', createMessage(null, {}, Date.now()));
  exchange.vars = { erasure: '1' };
  let parts;
  await engine.services.flow('read-parts')(exchange, ({ payload }) => {
    parts = payload;
  });
  expect(parts).toHaveLength(1001);
});
