import { describe, expect, test } from 'vitest';
import { command } from '../../support/command.ts';
import { databases, start } from '../../support/engine.ts';
import { range } from '../../support/transport.ts';

const project = `
flows:
  refund:
    from: { http: { method: POST, path: /refunds } }
    steps:
      - transaction:
          steps:
            - audit: { action: refunded, actor: "\${{ payload.clerk }}", subject: "\${{ payload.order }}" }
            - when: payload.order == 13
              fail: { status: 409, reason: Unlucky. }
  read:
    steps:
      - audit: { subject: "\${{ payload }}", into: payload }
`;

describe.each(databases)('on $name', (backend) => {
  async function filled(count) {
    const app = await start(project, { backend });
    await Promise.all(range(count).map((order) => app.post('/refunds', { order, clerk: 'kim' })));
    const verify = async (...args) =>
      (
        await command(['audit', 'verify', '--json', ...args], {
          cwd: app.folder,
          environment: app.environment,
        })
      ).json;
    return { ...app, verify };
  }

  test('entries that are written together form one chain, without those rolled back', async () => {
    const app = await filled(40);
    expect(await app.verify()).toMatchObject({ entries: 39, problems: [] });
    expect((await app.run('read', 7))[0].payload).toMatchObject([{ actor: 'kim', subject: '7' }]);
    expect((await app.run('read', 13))[0].payload).toEqual([]);
  });

  test.each([
    ["update engine_audit set action = 'paid' where seq = 2", 'Entry 2 has been changed.'],
    ["update engine_audit set subject = 'x' where seq = 5", 'Entry 5 has been changed.'],
    [
      'update engine_audit set body = (select body from engine_audit where seq = 1), logged_at = link where seq = 3',
      'Entry 3 has been changed.',
    ],
    ['delete from engine_audit where seq in (1, 2)', 'Entries 1 to 2 have been removed.'],
    ['delete from engine_audit where seq = 5', 'Entry 5 has been removed.'],
    ["delete from engine_facts where name = 'audit-head'", expect.stringContaining('The mark')],
  ])('`%s` is found', async (statement, problem) => {
    const app = await filled(5);
    await app.rows(statement);
    expect((await app.verify()).problems).toEqual([problem]);
  });

  test('a log that is emptied whole is found by the link of an earlier check', async () => {
    const app = await filled(2);
    const { head } = await app.verify();
    expect((await app.verify('--expect', head)).problems).toEqual([]);
    await app.rows('delete from engine_audit');
    await app.rows("delete from engine_facts where name = 'audit-head'");
    expect((await app.verify('--expect', head)).problems).toEqual([
      expect.stringContaining('no longer'),
    ]);
  });
});
