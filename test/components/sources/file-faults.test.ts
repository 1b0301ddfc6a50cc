import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { deriveId } from '../../../engine/core/message.ts';
import { serve } from '../../support/command.ts';
import { compile, start, transports } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, scratchFolder } from '../../support/services.ts';
import { range } from '../../support/transport.ts';

const ROWS = 'format: ndjson, eachRow: true';
const STUCK = 'A file is stuck, and will be tried again';
const idOf = (n) => `01900000-0000-7000-8000-00000000000${n}`;
const lines = (count) => range(count).join('\n');
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

/** A drop folder with these files, and a service that each message is sent to. */
async function dropped(files, answer = () => {}, inbox = scratchFolder(files)) {
  const api = await service(({ body }) => answer(JSON.parse(body)));
  const flow = (keys = '', name = 'read', before = '') => `
  ${name}:
    from: { file: { folder: "${inbox}", settle: 100ms, ${keys} } }
    steps: [${before}http: { url: "${api.url}", json: "\${{ payload }}", headers: { x-id: "\${{ id }}" } }]`;
  return {
    inbox,
    api,
    flow,
    watch: (keys) => start(`flows:${flow(keys)}`),
    seen: () => api.calls.map(({ body }) => JSON.parse(body)),
    list: (place) => (existsSync(join(inbox, place)) ? readdirSync(join(inbox, place)).sort() : []),
  };
}

const logged = ({ logs }, text) => logs.filter(({ message }) => message === text);

describe('a file that cannot be moved', () => {
  test.each([
    ['whole', '', '0', 'done', [0]],
    ['by rows', ROWS, lines(600), 'done', range(600)],
    ['as a bad one', '', '{', 'failed', []],
  ])(
    'is read once %s, through a reload and a restart',
    async (_, keys, content, place, expected) => {
      const { inbox, watch, seen, list } = await dropped({ [place]: '', 'a.json': content });
      const first = await watch(keys);
      await eventually(() => expect(logged(first, STUCK)).toHaveLength(1));
      expect(logged(first, STUCK)[0].error).toBe(
        `The file cannot be moved to \`${place}/\` (EEXIST).`,
      );
      await first.engine.reload(await compile(first, first.environment));
      await eventually(() => expect(logged(first, STUCK)).toHaveLength(2));
      await first.engine.stop();
      const second = await start(first, first);
      await eventually(() => expect(logged(second, STUCK)).toHaveLength(1));

      rmSync(join(inbox, place));
      await eventually(() => expect(list('.working/read')).toEqual([]));
      expect(readFileSync(join(inbox, place, 'a.json'), 'utf8')).toBe(content);
      expect(ascending(seen())).toEqual(expected);
      if (place === 'done') return;
      expect(readFileSync(join(inbox, 'failed/a.json.error.txt'), 'utf8')).toMatch(/line 1/);
      expect([first, second].flatMap((app) => logged(app, 'A file was set aside'))).toHaveLength(1);
    },
  );

  test('holds up no later file, and replaces none of its name', async () => {
    const { inbox, watch, seen, list } = await dropped({ done: '' });
    await watch('concurrency: 1');
    for (const n of range(3)) {
      writeFileSync(join(inbox, 'a.json'), `${n}`);
      await eventually(() => expect(seen()).toEqual(range(n + 1)));
    }
    rmSync(join(inbox, 'done'));
    await eventually(() => expect(list('done')).toHaveLength(3));
  });

  const deviceOf = (path) => existsSync(path) && statSync(path).dev;
  const volume = [tmpdir(), '/dev/shm'].find(
    (path) => deviceOf(path) && deviceOf(path) !== deviceOf(inject('scratch')),
  );

  test.runIf(volume)('by renaming is copied to the other volume', async () => {
    const { inbox, watch, list } = await dropped({ 'a.json': '1' });
    const other = mkdtempSync(join(volume, 'engine-test-'));
    onTestFinished(() => rmSync(other, { recursive: true }));
    symlinkSync(other, join(inbox, 'done'));
    await watch();
    await eventually(() => expect([list('done'), list('.working/read')]).toEqual([['a.json'], []]));
    expect(readFileSync(join(other, 'a.json'), 'utf8')).toBe('1');
  });

  test.runIf(process.platform === 'linux')('out of the folder holds up no other', async () => {
    // Under `.working` the long name's path is over the system's limit of 4096 bytes.
    let inbox = scratchFolder();
    while (inbox.length < 3850) inbox = join(inbox, 'd'.repeat(20));
    mkdirSync(inbox, { recursive: true });
    writeFileSync(join(inbox, 'a'.repeat(200)), '1');
    writeFileSync(join(inbox, 'b'), '2');
    const { watch, seen, list } = await dropped({}, undefined, inbox);
    const app = await watch('concurrency: 1');
    await eventually(() => expect(list('done')).toEqual(['b']));
    expect(seen()).toEqual([2]);
    expect(logged(app, 'A file cannot be taken')).toHaveLength(1);
  });
});

test.each(['stop', 'reload'])(
  'a %s repeats no row, though rows finish out of order',
  async (how) => {
    const gate = latch();
    const isSlow = (n) => [510, 520, 530, 560].includes(n);
    const { watch, seen, list } = await dropped({ a: lines(700) }, (n) => isSlow(n) && gate.opened);
    const app = await watch(`${ROWS}, concurrency: 4`);
    await eventually(() => expect(seen()).toContain(560));
    if (how === 'reload') await app.engine.reload(await compile(app, app.environment));
    const stopped = how === 'stop' && app.engine.stop();
    setImmediate(gate.open);
    if (stopped) await stopped.then(() => start(app, app));
    await eventually(() => expect(list('done')).toEqual(['a']));
    expect(ascending(seen())).toEqual(range(700));
  },
);

test.each([
  ['that a release wrote', '3', [3, 4, 5]],
  ['with rows beyond a gap', '{"rows":1,"ahead":[3,5],"crashes":0}', [1, 3, 5]],
  ['after many deaths that a row has caused', '{"rows":4,"ahead":[],"crashes":9}', [4, 5]],
  ['that a power cut has emptied', '', range(6)],
])('a file goes on from a note %s, with the same ids', async (_, note, expected) => {
  const home = `.working/read/${idOf(1)}`;
  const files = {
    [`${home}/a`]: lines(6),
    [`${home}/.progress`]: note,
    '.working/read/.DS_Store': '',
  };
  const { watch, api, list } = await dropped(files);
  await watch(ROWS);
  await eventually(() => expect(list('done')).toEqual(['a']));
  await eventually(() =>
    expect(api.calls.map(({ headers }) => headers['x-id']).sort()).toEqual(
      expected.map((n) => deriveId(idOf(1), `${n + 1}`)).sort(),
    ),
  );
});

test('a slow file holds up neither left-over files nor new ones', async () => {
  const gate = latch();
  const stopped = '{"rows":0,"ahead":[],"crashes":0}';
  const leftOver = [1, 2].flatMap((n) => [
    [`.working/read/${idOf(n)}/${n}`, `${n}`],
    [`.working/read/${idOf(n)}/.progress`, stopped],
  ]);
  const files = { ...Object.fromEntries(leftOver), 3: '3', 4: '4' };
  const { inbox, watch, list } = await dropped(files, (n) => n % 2 === 1 && gate.opened);
  await watch();
  await eventually(() => expect(list('done')).toEqual(['2', '4']));
  writeFileSync(join(inbox, '6'), '6');
  await eventually(() => expect(list('done')).toEqual(['2', '4', '6']));
  gate.open();
  await eventually(() => expect(list('done')).toHaveLength(5));
});

test("a short file's rows do not wait behind all those of a long one", async () => {
  const gate = latch();
  const { watch, seen, list } = await dropped({ long: lines(400), short: '-1' }, () => gate.opened);
  await watch(`${ROWS}, concurrency: 2`);
  await eventually(() => expect(seen()).toHaveLength(2));
  gate.open();
  await eventually(() => expect(list('done')).toHaveLength(2));
  expect(seen().indexOf(-1)).toBeLessThan(200);
});

test('files that nobody holds are taken over or reported, and one that is held is left alone', async () => {
  const gate = latch();
  const { inbox, flow, seen, list } = await dropped(
    {
      'slow.txt': '1',
      [`.working/renamed/${idOf(2)}/a.json`]: '2',
      [`.working/renamed/${idOf(3)}/a.csv`]: '3',
    },
    (n) => n === 1 && gate.opened,
  );
  await start(`flows:${flow('match: "*.txt"', 'other')}`);
  await eventually(() => expect(seen()).toEqual([1]));
  const app = await start(`flows:${flow('match: ["*.json", "*.txt"]')}`);
  // A process that has lost its turn may still claim a file, and then die.
  mkdirSync(join(inbox, `.working/read/${idOf(4)}`), { recursive: true });
  await eventually(() => expect(list('.working')).toContain('read'));
  writeFileSync(join(inbox, `.working/read/${idOf(4)}/b.json`), '4');

  await eventually(() => expect(list('done')).toEqual(['a.json', 'b.json']));
  gate.open();
  await eventually(() => expect(ascending(seen())).toEqual([1, 2, 4]));
  expect(list('.working/renamed')).toEqual([idOf(3)]);
  expect(logged(app, 'A file was taken over from a flow that is not running')).toMatchObject([
    { id: idOf(2) },
  ]);
  expect(logged(app, 'A flow that is not running has left a file in `.working`')).toMatchObject([
    { id: idOf(3), owner: 'renamed' },
  ]);
});

describe('a file that kills the process', { timeout: 240_000 }, () => {
  /** Starts the engine again after each death until `check` holds, and gives the number of deaths. */
  async function restartUntil(project, backend, check) {
    const idle = await start(project, { backend, only: ['idle'] });
    const { folder: cwd, environment } = idle;
    for (let deaths = 0; deaths < 10; deaths++) {
      let isDead = false;
      const end = () => (isDead = true);
      serve({ cwd, environment }).then(({ exited }) => exited.then(end), end);
      await eventually(() => isDead || check(idle));
      if (!isDead) return deaths;
    }
    throw new Error('It is never given up.');
  }

  const projectOf = (flow, prelude = '') => ({
    'flows/crash.mjs': `const die = () => void process.kill(process.pid, 'SIGKILL');
      ${prelude}
      export default ({ defineStep, option }) => [
        defineStep({ name: 'crash', kind: 'adapter', options: option.object('Dies.', {}), build: () => ({ each: die }) }),
      ];`,
    'flows/main.yaml': `modules: [./crash.mjs]\nflows:\n  idle: { from: { start: {} }, steps: [] }${flow}`,
  });

  test.for(transports)('with one row gives one dead letter, on $name', async (backend) => {
    const { flow, seen, list } = await dropped({ a: lines(20) });
    const crashing = flow(
      `${ROWS}, crashLimit: 2, concurrency: 1`,
      'read',
      '{ when: payload == 5, crash: {} }, ',
    );
    await restartUntil(projectOf(crashing), backend, async ({ deadLetters }) => {
      expect(list('done')).toEqual(['a']);
      expect(ascending([...new Set(seen())])).toEqual(range(20).filter((n) => n !== 5));
      expect(await deadLetters()).toMatchObject([{ code: 'crashed' }]);
    });
  });

  test('as one message gives one dead letter, and is done', async () => {
    const { flow, list } = await dropped({ a: '1' });
    const project = projectOf(flow('crashLimit: 2', 'read', 'crash: {}, '));
    const deaths = await restartUntil(project, transports[0], async ({ deadLetters }) => {
      expect(await deadLetters()).toMatchObject([{ code: 'crashed' }]);
      expect(list('done')).toEqual(['a']);
    });
    // As with every listener, the first death comes before the message is in the queue that counts.
    expect(deaths).toBe(3);
  });

  test('while it is parsed is set aside, and the file beside it is not', async () => {
    const beside = {
      [`.working/read/${idOf(1)}/good`]: '1',
      [`.working/read/${idOf(2)}/bad`]: '"fatal"',
    };
    const { inbox, flow, seen, list } = await dropped(beside);
    // This stands for a file that is too much for the memory.
    const prelude = `const { parse } = JSON;
      JSON.parse = (text, ...rest) => (text === '"fatal"' ? die() : parse(text, ...rest));`;
    const deaths = await restartUntil(
      projectOf(flow('crashLimit: 3'), prelude),
      transports[0],
      () => {
        expect([list('done'), list('failed')]).toEqual([['good'], ['bad', 'bad.error.txt']]);
        expect(seen()).toContain(1);
      },
    );
    expect(deaths).toBe(2);
    expect(readFileSync(join(inbox, 'failed/bad.error.txt'), 'utf8')).toContain('died 3 times');
  });
});
