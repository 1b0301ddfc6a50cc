import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createMessage } from '../../../engine/core/message.ts';
import { firstRuns } from '../../../engine/storage/history/search.ts';
import { pruneHistory } from '../../../engine/storage/history/writer.ts';
import { command } from '../../support/command.ts';
import { compile, start, transports } from '../../support/engine.ts';
import { repository } from '../../support/repository.ts';
import { service } from '../../support/service.ts';
import { eventually } from '../../support/services.ts';
import { order, orders, startCarrier } from './orders.ts';

const runsOf = ({ engine }, count) =>
  eventually(async () => {
    const runs = await firstRuns(engine.services.database, {}, 100);
    expect(runs).toHaveLength(count);
    return runs.reverse();
  });

async function open(ENGINE_HISTORY, { project = orders, ...options } = {}) {
  const carrier = await startCarrier();
  const app = await start(project, {
    ...options,
    environment: { ENGINE_HISTORY, CARRIER_URL: carrier.url },
  });
  const cli = (...args) => command(args, { cwd: app.folder, environment: app.environment });
  const place = async (body) => (await app.post('/orders', body)).headers['x-message-id'];
  return { ...app, carrier, cli, place };
}

describe.each(transports)('on $name', (backend) => {
  test('the way follows a split, a queue, a retry and another process, and holds no data', async () => {
    const app = await open('steps', { backend, only: ['accept-order'] });
    await start(app, { ...app, only: ['ship-line'] });
    const id = await app.place(order(7, 'gift', 'late'));
    await app.place(order(8, 'other'));
    await runsOf(app, 5);

    const { json } = await app.cli('trace', id, '--json', '--reveal');
    const told = json.steps.map(({ depth, step, outcome, branch, calls }) =>
      [depth, step, outcome, branch, calls[0]?.status].filter((each) => each != null).join(' '),
    );
    expect(told).toEqual([
      ...['0 if done else', '1 enrich done', '0 respond done', '0 split done'],
      ...['0 filter stopped', '0 filter done', '0 send#2 done'],
      ...['0 call done', '1 return done', '0 ship failed 503'],
      ...['0 call done', '1 return done', '0 ship done 200', '0 log skipped'],
    ]);
    expect(json.runs.map(({ outcome, attempt }) => `${outcome} ${attempt}`)).toEqual([
      'done 1',
      'retry 1',
      'done 2',
    ]);
    expect(json.steps[9]).toMatchObject({
      flow: 'ship-line',
      source: 'flows/main.yaml:24',
      calls: [{ host: app.carrier.host }],
    });
    expect(JSON.stringify(json)).not.toMatch(/private|gift|late/);
    // A part leads back to what it was split from.
    expect((await app.cli('trace', json.runs[1].id, '--json')).json.steps).toEqual(json.steps);
    expect((await app.cli('trace', id)).stdout).toMatch(
      /^│ {2}└─ weigh › return +done +[\d.]+ ms {2}flows\/main.yaml:29$/m,
    );
    expect((await app.cli('messages', '--key', 'order=7', '--json')).json).toMatchObject([{ id }]);
    // One run failed, but its retry has mended that.
    const troubled = ['messages', '--outcome', 'troubled', '--json'];
    expect((await app.cli(...troubled, '--whole')).json).toEqual([]);
    expect((await app.cli(...troubled)).json).toMatchObject([
      { step: 'ship', code: 'http-status' },
    ]);
  });

  test('a message that cannot be read has a way too, with no data to run again', async () => {
    const app = await open('payloads', { backend });
    const { id, timestamp } = createMessage(null, {}, Date.now());
    const envelope = { id, timestamp, attempts: 0, body: Buffer.from('{"private') };
    await app.engine.services.transport.publish('lines', envelope);
    await runsOf(app, 1);
    const { json } = await app.cli('trace', id, '--json', '--reveal');
    expect(json).toMatchObject({
      runs: [{ flow: 'ship-line', outcome: 'dead', code: 'undecodable', hasPayloads: false }],
      steps: [{ step: 'from', outcome: 'failed', source: 'flows/main.yaml:20' }],
    });
    expect(JSON.stringify(json)).not.toContain('private');
  });

  test("a dead letter keeps the start of the service's answer, sealed", async () => {
    const app = await open('off', { backend });
    await app.place(order(1, 'bad'));
    const [{ envelope, response, error }] = await eventually(async () => {
      expect(await app.deadLetters()).toHaveLength(1);
      return app.deadLetters();
    });
    expect(error).toContain(app.carrier.host);
    expect(
      response + JSON.stringify(app.logs) + (await app.cli('dlq', 'show', envelope.id)).stdout,
    ).not.toContain('article');
    const { json } = await app.cli('dlq', 'show', envelope.id, '--reveal', '--json');
    expect(json.response).toMatchObject({
      host: app.carrier.host,
      status: 422,
      body: expect.stringMatching(/^No such article. x{2031}$/),
    });
    expect(await app.rows('select * from engine_history')).toEqual([]);
  });

  test('it is bounded by size and age, and a failure to record is only counted', async () => {
    const app = await open('steps', { backend });
    const { database, meters } = app.engine.services;
    for (const count of [1, 2, 3]) {
      await app.place(order(count));
      await runsOf(app, count);
    }
    const [, second, third] = await app.rows(
      'select bytes, last_at from engine_history order by seq',
    );
    await pruneHistory(database, 0, second.bytes + third.bytes);
    await runsOf(app, 2);
    await pruneHistory(database, third.last_at, 1e9);
    await runsOf(app, 1);

    await app.rows('drop table engine_history');
    expect((await app.post('/orders', order(4))).status).toBe(202);
    await eventually(() => expect(meters.counters.get('history_dropped{}').value).toBe(1));
  });
});

test('payloads are shown only on request, and a message can be replayed and saved as a test', async () => {
  const app = await open('payloads');
  const id = await app.place(order(7, 'a'));
  const [, line] = await runsOf(app, 2);
  expect((await app.cli('trace', id, '--json')).stdout).not.toMatch(/private|standard/);
  const { json } = await app.cli('trace', id, '--json', '--reveal');
  expect(json.runs[0].payload).toEqual(order(7, 'a'));
  expect(json.steps.slice(0, 2).map(({ changes }) => changes)).toEqual([
    [],
    [{ path: 'payload.tier', after: 'standard' }],
  ]);

  expect(await app.cli('messages', 'save', id, 'flows/case.test.yaml')).toMatchObject({ code: 0 });
  expect((await app.cli('test', '--json')).json.tests).toMatchObject([{ status: 'passed' }]);
  expect((await app.cli('messages', 'replay', id, '--json')).json).toMatchObject({
    flow: 'accept-order',
    queued: false,
  });
  expect((await app.cli('messages', 'replay', line.id, '--json')).json).toMatchObject({
    flow: 'ship-line',
    queued: true,
  });
  await eventually(() =>
    expect(app.carrier.calls.map(({ body }) => body)).toEqual(Array(3).fill('{"sku":"a"}')),
  );
});

test('a saved test passes with answers of any format, pages and a message that was held back', async () => {
  const typed = (type, body) => ({ headers: { 'content-type': type }, body });
  const api = await service(
    ({ url }) =>
      ({
        '/xml': typed('text/xml; charset=iso-8859-1', Buffer.from('<a><b>é</b></a>', 'latin1')),
        '/form': typed('application/x-www-form-urlencoded', 'a=1'),
        '/lines': typed('text/plain', '{"a":1}\n{"a":2}\n'),
        '/word': typed('application/json', '"yes"'),
        '/list': {
          headers: { link: `<${api.url}/list?page=2>; rel="next"`, 'set-cookie': 'id=private' },
          body: [1],
        },
        '/list?page=2': { body: [2] },
      })[url],
  );
  const project = `
connections: { api: { type: http, baseUrl: "\${API_URL}" } }
channels: { later: { type: queue }, last: { type: queue } }
flows:
  ask:
    from: { http: { method: POST, path: /orders } }
    steps:
      - http: { connection: api, url: /xml, xml: { ask: 1 }, into: vars.xml }
      - http: { connection: api, url: /form, into: vars.form }
      - http: { connection: api, url: /lines, responseFormat: ndjson, into: vars.lines }
      - http: { connection: api, url: /word, into: vars.word }
      - http: { connection: api, url: /list, paginate: { type: link, items: "$[*]" }, into: vars.all }
      - filter:
          when: >-
            [vars.xml.body.a.b, vars.form.body.a, vars.lines.body[1].a, vars.word.body, vars.all]
            == ['é', '1', 2, 'yes', [1, 2]]
      - send: { to: later, delay: 50ms }
  wait:
    from: { channel: later }
    steps: [send: { to: last }]
  remind:
    from: { channel: last }
    steps: [http: { connection: api, url: /remind }]`;
  const app = await start(project, {
    environment: { ENGINE_HISTORY: 'payloads', API_URL: api.url },
  });
  const cli = (...args) => command(args, { cwd: app.folder, environment: app.environment });
  const id = (await app.post('/orders', {})).headers['x-message-id'];
  await runsOf(app, 3);
  await cli('messages', 'save', id, 'flows/case.test.yaml');
  expect((await cli('test', '--json')).json.tests).toMatchObject([{ status: 'passed' }]);
  const saved = readFileSync(`${app.folder}/flows/case.test.yaml`, 'utf8');
  expect(saved).toContain('path: /remind');
  expect(saved).not.toMatch(new RegExp(`private|${api.host}`));
});

test('a flow and a project can keep less than the setting says', async () => {
  const base = `maxHistory: steps\nflows:\n  private: { steps: [let: { a: hidden }, split: { each: [1], into: vars.n }, let: { b: 1 }] }\n  theirs: { from: { http: { method: POST, path: /theirs } }, steps: [call: { flow: private }] }`;
  const app = await open('payloads', {
    project: {
      'base/flows/main.yaml': base,
      'flows/main.yaml': `extends: ./base
flows:
  silent: { history: "off", steps: [let: { b: 1 }] }
  mine:
    from: { http: { method: POST, path: /orders } }
    steps: [call: { flow: private }, call: { flow: silent }, let: { c: shown }]`,
    },
  });
  const ids = [
    await app.place('"one"'),
    (await app.post('/theirs', '"hidden"')).headers['x-message-id'],
  ];
  await runsOf(app, 2);
  const [mine, theirs] = [
    await app.cli('trace', ids[0], '--reveal', '--json'),
    await app.cli('trace', ids[1], '--reveal'),
  ];
  expect(mine.json.steps.map(({ flow }) => flow)).toEqual([
    'mine',
    ...Array(3).fill('private'),
    'mine',
    'mine',
  ]);
  expect(mine.stdout).toContain('shown');
  expect(mine.stdout + theirs.stdout).not.toContain('hidden');
  expect((await app.cli('messages', 'replay', ids[1])).stderr).toContain('was not kept');
  const { project } = await compile({ folder: repository }, {}, { history: 'payloads' });
  expect([project.settings.history, project.maxHistory]).toEqual(['payloads', ['steps']]);
});

test('a long split keeps its first steps and its failure, and a rollback is shown as one', async () => {
  const app = await open('steps', {
    project: `flows:
  a:
    from: { http: { method: POST, path: /orders } }
    steps:
      - try: { steps: [transaction: { steps: [state: { set: a, value: 1 }, fail: { reason: No. }] }], catch: [] }
      - split: {}
      - { when: payload == 1500, fail: { reason: This one. } }`,
  });
  await app.place([...Array(2000).keys()]);
  const [{ steps, omitted, outcome }] = await runsOf(app, 1);
  expect(steps.slice(0, 4).map((each) => each.branch ?? each.outcome)).toEqual([
    'catch',
    'failed',
    'undone',
    'failed',
  ]);
  expect([steps.length, omitted, outcome, steps.at(-1).error.message]).toEqual([
    1001,
    1004,
    'failed',
    'This one.',
  ]);
});

test('`engine messages --follow` prints each new run once', async () => {
  const app = await open('steps');
  const ids = [await app.place(order(1))];
  const args = [`${repository}dist/cli/main.js`, 'messages', '--follow', '--json'];
  const child = spawn(process.execPath, args, { cwd: app.folder, env: app.environment });
  onTestFinished(() => void child.kill());
  let printed = '';
  child.stdout.on('data', (text) => (printed += text));
  for (const number of [2, 3]) {
    await eventually(() => expect(printed).toContain(ids.at(-1)));
    ids.push(await app.place(order(number)));
  }
  await eventually(() => expect(printed.match(/(?<="id":")[^"]+/g)).toEqual(ids));
});
