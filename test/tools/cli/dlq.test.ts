import { describe, expect, test } from 'vitest';
import { record, recorded, shop } from '../../runtime/project.ts';
import { command, commandApart } from '../../support/command.ts';
import { start, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { dead, envelopeOf, placeDaysAgo } from '../../support/transport.ts';

async function open(channel, options = {}) {
  const engine = await start(shop(channel, record), options);
  const { folder: cwd, environment } = engine;
  const dlq = (...args) => command(['dlq', ...args], { cwd, environment });
  return { ...engine, dlq, transport: engine.engine.services.transport };
}

describe.each(transports)('engine dlq on $name', (backend) => {
  test('finds, shows and replays a sealed letter beside a running engine', async () => {
    const engine = await open('sealed: true', { backend });
    const { dlq } = engine;
    await engine.rows('alter table orders rename to mislaid');
    await engine.post('/orders', '{"n":1,"note":"confidential","big":123456789012345678}');
    await eventually(async () => expect(await engine.deadLetters()).toHaveLength(1));

    const { folder: cwd, environment } = engine;
    const listed = await commandApart(['dlq', 'list', '--json'], { cwd, environment });
    expect(listed.json).toEqual([
      {
        id: expect.stringMatching(/^[0-9a-f-]{36}$/),
        channel: 'orders',
        flow: 'work',
        step: 'db',
        source: 'flows/shop/main.yaml:13',
        code: 'database',
        error: expect.stringContaining('orders'),
        attempts: 1,
        failedAt: expect.stringMatching(/^\d{4}-.*Z$/),
      },
    ]);
    const [{ id }] = listed.json;
    const hidden = await dlq('show', id);
    expect(hidden.stdout).toContain(id);
    expect(hidden.stdout).not.toContain('confidential');
    expect(hidden.stderr).toContain('--reveal');
    const revealed = await dlq('show', id, '--reveal', '--json');
    expect(revealed.json).toMatchObject({ id, sealed: true, payload: { note: 'confidential' } });
    expect(revealed.stdout).toContain('123456789012345678');

    await engine.rows('alter table mislaid rename to orders');
    expect(await dlq('replay', id)).toMatchObject({ code: 0, stdout: '1 dead letter replayed.\n' });
    await eventually(async () => expect(await recorded(engine)).toEqual([{ n: 1, attempt: 1 }]));
    expect(await engine.rows('select id from orders')).toEqual([{ id }]);
    expect(await engine.deadLetters()).toEqual([]);
  });
});

describe('engine dlq', () => {
  test('chooses by channel, error and age', async () => {
    const { dlq, engine, transport, deadLetters } = await open('');
    await placeDaysAgo(engine.services, 'orders', 9);
    await transport.place('orders', envelopeOf(1), dead({ error: 'Too\nlate.' }));
    await transport.place('orders', envelopeOf(2), dead());
    const { stdout } = await dlq(
      'list',
      '--channel',
      'orders',
      '--newer-than',
      '1d',
      '--limit',
      '1',
    );
    expect(stdout).toMatch(
      /^ID +FAILED .*\n\S+ +\S+ +orders +f\/s +1 +Too late\.\n1 dead letter\.\n$/,
    );
    expect((await dlq('purge', '--older-than', '7d', '--json')).json).toEqual({ purged: 1 });
    expect((await dlq('purge', '--error', 'LATE', '--json')).json).toEqual({ purged: 1 });
    const [{ envelope }] = await deadLetters();
    expect((await dlq('show', envelope.id, '--json')).json).toMatchObject({
      payload: 2,
      others: [],
    });
  });

  test('counts by cause, and lists and replays exactly one group', async () => {
    const { dlq, transport, deadLetters, folder: cwd, environment } = await open('');
    const errors = ['Order 7 is late.', 'Order 1,200 is late.', 'Order 9 is late. Very.', 'No.'];
    for (const error of errors)
      await transport.place('orders', envelopeOf({ n: 1 }), dead({ error }));
    const { json } = await dlq('causes', '--json', '--limit', '2');
    expect(json).toMatchObject({
      total: 4,
      unlisted: 1,
      causes: [{ count: 2, channel: 'orders', step: 's', error: 'Order … is late.' }, { count: 1 }],
    });
    const [{ cause }] = json.causes;
    const { stdout } = await dlq('causes', '--limit', '1');
    expect(stdout).toContain(`${cause}  2 letters of orders at f/s, `);
    expect(stdout).toContain('  [failed] Order … is late.\n');
    expect(stdout).toContain('The list is cut: it leaves out the causes of 2 of them.');

    const listed = (...more) => dlq('list', '--cause', cause, '--json', ...more);
    expect(await listed('--limit', '2')).toMatchObject({ json: { length: 2 }, stderr: '' });
    expect((await listed('--limit', '1')).stderr).toContain('There are more');
    expect((await dlq('replay', '--cause', cause, '--json')).json).toEqual({ replayed: 2 });
    expect((await deadLetters()).map(({ error }) => error)).toEqual(errors.slice(2));
    expect((await command(['audit', 'export'], { cwd, environment })).stdout).toContain(cause);
  });

  test.each([
    [['replay', '--cause', 'timeout'], 2, 'engine dlq causes'],
    [['purge', '--cause', '0123456789ab'], 1, 'No dead letter matches the cause'],
    [['replay'], 2, '--all'],
    [['purge', '--error', ''], 2, 'must not be empty'],
    [['purge', '--older-than', '7'], 2, 'like 30m'],
    [['purge', '--channel', 'order'], 1, 'Did you mean `orders`?'],
    [['replay', 'unknown'], 1, 'No dead letter matches unknown'],
    [['show', 'unknown'], 1, 'no dead letter with the id unknown'],
  ])('refuses %j and changes nothing', async (args, code, text) => {
    const { dlq, transport, deadLetters } = await open('');
    await transport.place('orders', envelopeOf(1), dead());
    expect(await dlq(...args)).toMatchObject({ code, stderr: expect.stringContaining(text) });
    expect(await deadLetters()).toHaveLength(1);
  });
});
