import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { dropBucket } from '../../../engine/components/files/drop-bucket.ts';
import { deriveId } from '../../../engine/core/message.ts';
import { storedValues } from '../../../engine/kit/index.ts';
import { inFrontOf, refusal, scratchBucket } from '../../support/buckets.ts';
import { command, serve } from '../../support/command.ts';
import { databases, diagnose, folderOf, start } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';
import { range } from '../../support/transport.ts';

const ROWS = { format: 'ndjson', eachRow: true };
const ID = '01900000-0000-7000-8000-000000000001';
const lines = (count) => range(count).join('\n');
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);
const logged = ({ logs }, text) => logs.filter(({ message }) => message === text);
const PRINT = { print: { text: '${{ toJson([payload, headers.file, id]) }}' } };
const printedBy = (...apps) => apps.flatMap(({ printed }) => printed.map((row) => JSON.parse(row)));
const payloadsOf = (...apps) => printedBy(...apps).map(([payload]) => payload);

/** A bucket with these objects, behind a server that may meddle with the engine's requests. */
async function filled(objects, meddle) {
  const bucket = await scratchBucket();
  for (const [name, content] of Object.entries(objects)) await bucket.put(name, content);
  const { connection, calls } = await inFrontOf(bucket.connection, meddle);
  function project(keys, steps = [], names = ['read']) {
    const file = { connection: 'files', folder: 'in', settle: '50ms', ...keys };
    const flows = names.map((name) => [name, { from: { file }, steps: [...steps, PRINT] }]);
    const document = { connections: { files: connection }, flows: Object.fromEntries(flows) };
    return JSON.stringify(document, null, 1);
  }
  const holds = (names) => eventually(async () => expect(await bucket.names()).toEqual(names));
  return { ...bucket, project, holds, calls };
}

/** A step that holds up the rows from this number on, until the test opens it. */
async function gateAt(number) {
  const gate = latch();
  const api = await service(() => gate.opened);
  return {
    open: gate.open,
    step: { when: `payload == ${number}`, http: { url: api.url } },
    reached: () => eventually(() => expect(api.calls).not.toEqual([])),
  };
}

describe.runIf(services.s3)('the file source on a bucket', () => {
  test('takes the finished files in its folder whatever their names, and no others', async () => {
    const names = ['100%25 & <b>.json', 'a b.json', 'a+b.json', "q?#=;'.json", 'Zoë 東京😀.json'];
    const left = [
      'in.json',
      'in/.a.json',
      'in/a.json.part',
      'in/a.txt',
      'in/b/a.json',
      'inbox/a.json',
    ];
    const {
      project,
      put,
      get,
      names: all,
    } = await filled({
      ...Object.fromEntries(
        [...left, ...names.map((name) => `in/${name}`)].map((key) => [key, '1']),
      ),
      'in/': '',
      'in/folder.json/': '',
      'in/empty.json': '',
      'in/bad.json': '{',
    });
    const app = await start(project({ folder: '/in/', match: ['*.json', '*.part'] }));
    const moved = [
      ...names.map((name) => `done/${name}`),
      'failed/bad.json',
      'failed/bad.json.error.txt',
    ];
    const files = async () => (await all()).filter((name) => !name.endsWith('/'));
    const expected = [...left, 'in/empty.json', ...moved.map((name) => `in/${name}`)];
    await eventually(async () => expect(await files()).toEqual(expected.sort()));
    expect(
      printedBy(app)
        .map(([, name]) => name)
        .sort(),
    ).toEqual(names.sort());
    expect(String(await get('in/failed/bad.json.error.txt'))).toMatch(/line 1/);

    await put('in/a b.json', '2');
    await eventually(async () =>
      expect(await files()).toContain(`in/done/a b.${printedBy(app)[5][2]}.json`),
    );
    expect(String(await get('in/done/a b.json'))).toBe('1');
  });

  test('loses no row of a file that is replaced while it is read', async () => {
    const { project, put, holds } = await filled({ 'in/a': `0\n${' '.repeat(5e6)}\n1\n2` });
    const gate = await gateAt(0);
    const keys = { ...ROWS, concurrency: 1, afterwards: 'delete' };
    const app = await start(project(keys, [gate.step]));
    await gate.reached();
    await put('in/a', '3\n4');
    gate.open();
    await holds([]);
    expect(ascending(payloadsOf(app))).toEqual(range(5));
  });

  test.each([
    ['copied', ({ headers }) => headers['x-amz-copy-source'], [2]],
    ['deleted', ({ method }) => method === 'DELETE', [1, 2]],
  ])('keeps an object that is replaced just before it is %s', async (_, isMoment, expected) => {
    let isReplaced = false;
    const { project, put, holds } = await filled({ 'in/a': '1' }, async (call) => {
      if (isReplaced || !isMoment(call)) return;
      isReplaced = true;
      await put('in/a', '2');
    });
    const app = await start(project({ afterwards: 'delete' }));
    await eventually(() => expect(ascending(payloadsOf(app))).toEqual(expected));
    await holds([]);
  });

  test.each([
    ['taken', /\/in\/a$/, 'A file cannot be taken', []],
    ['moved out', /\.working/, 'A file is stuck, and will be tried again', [1]],
  ])('reads a file once that cannot be %s until a restart', async (_, path, text, before) => {
    let isDenied = true;
    const { project, holds } = await filled({ 'in/a': '1' }, ({ method, url }) =>
      isDenied && method === 'DELETE' && path.test(url) ? refusal(403, 'AccessDenied') : undefined,
    );
    const first = await start(project());
    await eventually(() => expect(logged(first, text)[0].error).toMatch(/lacks the right/));
    await first.engine.stop();
    expect(payloadsOf(first)).toEqual(before);
    isDenied = false;
    const second = await start(first, first);
    await holds(['in/done/a']);
    expect(payloadsOf(first, second)).toEqual([1]);
  });

  test('goes on at the same row after a download has failed', async () => {
    let fetches = 0;
    // The first fetch of the second range only checks the file. The next three all fail.
    const isCut = ({ range = '' }) => /=[1-9]/.test(range) && [2, 3, 4].includes(++fetches);
    const { project, holds } = await filled(
      { 'in/a': `0\n1\n${' '.repeat(5e6)}\n2` },
      ({ headers }, _, response) => (isCut(headers) ? response.destroy() : undefined),
    );
    const app = await start(project(ROWS));
    await holds(['in/done/a']);
    expect(logged(app, 'A file is stuck, and will be tried again')).toHaveLength(1);
    expect(ascending(payloadsOf(app))).toEqual(range(3));
  });

  test.for(databases)('gives each file to one flow of two processes, on $name', async (backend) => {
    const objects = Object.fromEntries(range(20).map((n) => [`in/${n}`, `${n}`]));
    const { project, holds, put } = await filled({});
    const text = project({ afterwards: 'delete' }, [], ['one', 'other']);
    const first = await start(text, { backend, only: ['one'] });
    const second = await start(first, { environment: first.environment });
    await Promise.all(Object.entries(objects).map(([name, content]) => put(name, content)));
    await holds([]);
    expect(ascending(payloadsOf(first, second))).toEqual(range(20));
  });

  test('repeats no row after a stop, and at most 500 with the same ids after a crash', async () => {
    const { project, holds } = await filled({ 'in/a': lines(1400) });
    const [early, late] = [await gateAt(200), await gateAt(1300)];
    const first = await start(project({ ...ROWS, concurrency: 1 }, [early.step, late.step]));
    await early.reached();
    const stopped = first.engine.stop();
    setImmediate(early.open);
    await stopped;

    const doomed = await serve({ cwd: first.folder, environment: first.environment });
    await late.reached();
    await doomed.stop('SIGKILL');
    late.open();
    const second = { printed: doomed.output.stdout.match(/^\[.*/gm) };
    expect(payloadsOf(first, second)).toEqual(range(1300));

    const watcher = await start(first, { ...first, only: [] });
    await watcher.rows('update engine_claims set expires_at = 0 where holder is not null');
    const third = await start(first, first);
    await holds(['in/done/a']);
    const distinct = () => new Set([first, second, third].flatMap(({ printed }) => printed));
    await eventually(() => expect(distinct().size).toBe(1400));
    expect(Math.min(...payloadsOf(third))).toBeGreaterThanOrEqual(800);
  });

  test('goes on from a note of format 1, and reads a file whose note is lost from its start', async () => {
    const other = ID.replace(/1$/, '2');
    const { project, holds } = await filled({
      [`in/.working/${ID}/a`]: lines(6),
      [`in/.working/${other}/b`]: '9',
    });
    const watcher = await start(project(ROWS), { only: [] });
    const note = readFileSync(new URL('../../formats/bucket-note-1.json', import.meta.url));
    await storedValues(watcher.engine.services).set(`file-source/${ID}`, JSON.parse(note));
    const app = await start(watcher, watcher);
    await holds(['in/done/a', 'in/done/b']);
    await eventually(() =>
      expect(printedBy(app).sort()).toEqual([
        ...[1, 3, 5].map((n) => [n, 'a', deriveId(ID, `${n + 1}`)]),
        [9, 'b', deriveId(other, '1')],
      ]),
    );
  });

  test("takes over a renamed flow's file at the same row", async () => {
    const { project, holds } = await filled({ 'in/a': lines(9) });
    const gate = await gateAt(4);
    const first = await start(project({ ...ROWS, concurrency: 1 }, [gate.step], ['old']));
    await gate.reached();
    const stopped = first.engine.stop();
    setImmediate(gate.open);
    await stopped;

    // The test makes the searches itself, since the source would spend 15 s on them.
    const watcher = await start(project(ROWS), { ...first, only: [] });
    const { services: context } = watcher.engine;
    async function filesAtEachSearch(match) {
      const options = { folder: 'in/', flow: 'read', match, settle: 50, log: context.log };
      const store = context.connection({ name: 'files' });
      const inbox = dropBucket(store, options, context, new AbortController());
      const counts = [];
      for (const _ of range(7)) {
        const files = await inbox.abandoned(() => false);
        counts.push(files.length);
        if (files[0]) return files[0].release().then(() => counts);
      }
      return counts;
    }
    expect(await filesAtEachSearch(/^b$/)).toEqual([0, 0, 0, 0, 0, 0, 0]);
    expect(
      logged(watcher, 'A flow that is not running has left a file in `.working`'),
    ).toHaveLength(1);
    expect(await filesAtEachSearch(/^a$/)).toEqual([0, 0, 0, 0, 0, 1]);

    const second = await start(watcher, watcher);
    await holds(['in/done/a']);
    expect(ascending(payloadsOf(first, second))).toEqual(range(9));
    expect(logged(watcher, 'A file was taken over from a flow that is not running')).toMatchObject([
      { owner: 'old' },
    ]);
  });

  test('says why it cannot read, and reads once that is mended', async () => {
    let isMissing = true;
    const { project, holds } = await filled({ a: '1' }, () =>
      isMissing ? refusal(404, 'NoSuchBucket') : undefined,
    );
    const app = await start(project({ folder: undefined }));
    await eventually(() =>
      expect(logged(app, 'The source cannot read')[0].error).toMatch(/`bucket`/),
    );
    isMissing = false;
    await holds(['done/a']);
  });
});

const sourceWith = (keys, endpoint = 'https://s3.example') => `
connections:
  files: { type: s3, endpoint: "${endpoint}", bucket: b, accessKeyId: a, secretAccessKey: "\${KEY:k}" }
flows:
  read: { from: { file: { ${keys} } }, steps: [print: { text: "\${{ payload }}" }] }`;

test.each([
  ['format: json', /where the files are/],
  ['connection: files, folder: " "', /blank/],
  ['connection: files, folder: "s3://b/in"', /letter for letter/],
  ['connection: files, folder: ./in', /letter for letter/],
  ['folder: in, compress: zip', /not one of `gzip`/],
  ['folder: in, exact: true', /only for CSV/],
  ['folder: in, format: csv, exact: true, skipLines: 1', /cannot be used with `exact`/],
])('validate reports a source with %s', async (keys, message) => {
  const found = await diagnose(sourceWith(keys));
  expect(found.filter(({ severity }) => severity === 'error')).toMatchObject([
    { message: expect.stringMatching(message) },
  ]);
});

test('engine test runs the flow, and sends nothing to the storage', async () => {
  const storage = await service();
  const cwd = folderOf({
    'flows/main.yaml': sourceWith('connection: files', storage.url),
    'flows/main.test.yaml': `tests:
  - name: It prints the file
    call: { flow: read, payload: 7 }
    expect: { printed: "7" }`,
  });
  expect((await command(['test'], { cwd })).stdout).toContain('1 passed, 0 failed');
  expect(storage.calls).toEqual([]);
});
