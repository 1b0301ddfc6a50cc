import { describe, expect, test, vi } from 'vitest';
import { databases, transports } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { errorsIn, open, withSteps } from './flows.ts';

const project = (steps, rest) => ({
  'flows/migrations/1.sql': 'create table entry (n integer primary key check (n >= 0))',
  'flows/main.yaml': withSteps(steps, rest),
});
const insert = '{ db: { insert: entry, values: { n: "${{ payload }}" } } }';
const failOn = (n) => `{ when: payload == ${n}, fail: { reason: Refused. } }`;
const upTo = (count) => Array.from({ length: count }, (_, n) => n);
const stored = async (rows) => (await rows('select n from entry order by n')).map(({ n }) => n);
const failing = async (runs) =>
  (await Promise.allSettled(runs)).flatMap(({ status }, at) => (status === 'rejected' ? at : []));

describe.each(databases)('transaction on $name', (backend) => {
  test('messages that are ready together share one commit', async () => {
    const { main, rows, services } = await open(project(`- transaction: { steps: [${insert}] }`), {
      backend,
    });
    const commits = vi.spyOn(services.database, 'transaction');
    await Promise.all(upTo(200).map((n) => main(n)));
    expect(await stored(rows)).toEqual(upTo(200));
    // The engine's own chores may commit meanwhile.
    expect(commits.mock.calls.length).toBeLessThan(20);
  });

  test('one that fails, in a step or in the database, is rolled back alone', async () => {
    const inner = `transaction: { steps: [${insert}] }`;
    const { main, rows } = await open(
      project(`- transaction: { steps: [${inner}, ${failOn(2)}] }`),
      {
        backend,
      },
    );
    expect(await failing([0, 1, 2, -3, 4, 5].map((n) => main(n)))).toEqual([2, 3]);
    expect(await stored(rows)).toEqual([0, 1, 4, 5]);
  });

  test('messages that fail by themselves run once more, and are not searched for', async () => {
    const steps =
      '- transaction: { steps: [log: { message: inside }, fail: { reason: Refused. }] }';
    const { main, logs } = await open(project(steps), { backend });
    expect(await failing(upTo(64).map((n) => main(n)))).toEqual(upTo(64));
    expect(logs.filter(({ message }) => message === 'inside')).toHaveLength(128);
  });

  test('parts fail together inside it, and later steps cannot undo it', async () => {
    const steps = `- transaction: { steps: [split: {}, ${insert}, ${failOn(2)}] }\n- ${failOn(4)}`;
    const { failure, rows } = await open(project(steps), { backend });
    await failure([1, 2]);
    await failure([3, 4]);
    expect(await stored(rows)).toEqual([3, 4]);
  });

  test("`try` inside it cannot catch another message's failed statement", async () => {
    const steps = `- transaction: { steps: [try: { steps: [${insert}], catch: [] }] }`;
    const { main, rows } = await open(project(steps), { backend });
    expect(await failing([1, -2, 3].map((n) => main(n)))).toEqual([1]);
    expect(await stored(rows)).toEqual([1, 3]);
  });

  const append = `transaction: { lock: "\${{ 'entries' }}", steps: [
    sql: { query: "select count(*) as n from entry", one: true, into: payload },
    db: { insert: entry, values: { n: "\${{ payload.n }}" } }] }`;

  test.each([
    ['its own', `- ${append}`],
    ['that of one inside it', `- transaction: { steps: [${append}] }`],
  ])('messages take turns by a lock, %s, across processes', async (_, steps) => {
    const first = await open(project(steps), { backend });
    const second = await open(first, { environment: first.environment });
    await Promise.all(upTo(20).map((n) => [first, second][n % 2].main()));
    expect(await stored(first.rows)).toEqual(upTo(20));
  });

  test("an item of a loop takes its own message's lock again, and no batch is run twice for that", async () => {
    const { main, logs, rows } = await open(
      project(`- let: { key: "\${{ payload }}" }
- transaction:
    lock: \${{ vars.key }}
    steps:
      - log: { message: Begun. }
      - forEach:
          each: ["\${{ payload }}"]
          steps: [{ transaction: { lock: "\${{ vars.key }}", steps: [${insert}] } }]`),
      { backend },
    );
    await Promise.all(upTo(8).map((n) => main(n)));
    expect(await stored(rows)).toEqual(upTo(8));
    expect(logs.filter(({ message }) => message === 'Begun.')).toHaveLength(8);
  });

  test('a reply from a run that was rolled back is not sent', async () => {
    const { post } = await open(
      project(
        `- transaction:
    steps:
      - { when: payload == 0, db: { insert: entry, values: { n: 0 } } }
      - sql: { query: select count(*) as n from entry, one: true, into: headers.found }
      - { when: headers.found.n > 0, respond: { status: 201 } }
      - ${failOn(0)}`,
        '    from: { http: { method: POST, path: / } }',
      ),
      { backend },
    );
    const replies = await Promise.all(upTo(40).map((n) => post('/', n % 2)));
    expect(replies.map(({ status }) => status)).toEqual(upTo(40).map((n) => (n % 2 ? 204 : 500)));
  });
});

test.each(transports)('on $name, a queue gets only what was committed', async (backend) => {
  const { main, printed } = await open(
    project(
      `- transaction: { steps: [send: { to: done }, ${failOn(1)}] }`,
      `  show: { from: { channel: done }, steps: [print: { text: "\${{ payload }}" }] }
channels: { done: { type: queue } }`,
    ),
    { backend },
  );
  await failing([0, 1, 2].map((n) => main(n)));
  await main(3);
  await eventually(() => expect(printed.toSorted()).toEqual(['0', '2', '3']));
});

test('a call to another service is refused inside it', async () => {
  const steps = '- transaction: { steps: [http: { url: "https://a.example" }] }';
  expect(await errorsIn(steps)).toMatchObject([{ code: 'misplaced-step' }]);
});
