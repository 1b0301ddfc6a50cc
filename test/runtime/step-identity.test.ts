import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startEngine } from '../../engine/runtime/engine.ts';
import { readVersion, recordVersions } from '../../engine/runtime/versions/record.ts';
import { command, serve } from '../support/command.ts';
import { compile, databases, folderOf, start } from '../support/engine.ts';
import { eventually } from '../support/services.ts';
import { listOf, named, once, print, projectOf } from './versions.ts';

const [a, b, c, d] = ['a', 'b', 'c', 'd'].map(print);
const identitiesOf = ({ steps }) => steps.map(({ identity }) => identity);
const versionOf = (app) => app.engine.services.versions.get('work');
const reload = async (app, steps) =>
  app.engine.reload(await compile(projectOf(steps), app.environment));

/** Starts one more engine on the data of another. */
const startBeside = ({ environment }, steps, more = {}) =>
  start(projectOf(steps), { environment: { ...environment, ...more } });

describe.each(databases)('on $name', (backend) => {
  test('an inserted dedupe takes no keys, and a name loses none', async () => {
    const app = await start(projectOf([once('id', a)]), { backend });
    await app.run('work', { id: 1 });
    await reload(app, [once('id', b), named('charge', once('id', a))]);
    await app.run('work', { id: 1 });
    expect(app.printed).toEqual(['a', 'b']);
  });

  test('an unchanged project only reads, and old versions are kept', async () => {
    const app = await start(projectOf([print('private')]), { backend });
    const { database, graph } = app.engine.services;
    const transaction = vi.fn();
    const again = await recordVersions(
      { ...database, queries: database.queries, transaction },
      graph,
    );
    expect(transaction).not.toHaveBeenCalled();
    expect(again.get('work')).toEqual({ ...versionOf(app), tentative: false });

    await reload(app, [b, print('private')]);
    expect(identitiesOf(await readVersion(database, 'work', 1))).toEqual(['print']);
    expect(identitiesOf(await readVersion(database, 'work'))).toEqual(['print@2', 'print']);
    expect(await readVersion(database, 'accept')).toMatchObject({ number: 1 });
    expect(await readVersion(database, 'work', 3)).toBeUndefined();
    expect(JSON.stringify(await app.rows('select * from engine_flow_versions'))).not.toContain(
      'private',
    );
  });

  test('engines that start together record one version, and an old one keeps its identities', async () => {
    const app = await start(projectOf([a]), { backend });
    const [one, other] = await Promise.all([startBeside(app, [b, a]), startBeside(app, [b, a])]);
    expect([versionOf(one).number, versionOf(other).number]).toEqual([2, 2]);

    const old = await startBeside(app, [a]);
    expect(versionOf(old)).toMatchObject({ number: 3, digest: versionOf(app).digest });
    const again = await startBeside(app, [b, a]);
    expect(versionOf(again)).toMatchObject({ number: 4, digest: versionOf(one).digest });
  });

  test('two processes that start together record one version', async () => {
    const app = await start(projectOf([a]), { backend });
    const options = { cwd: folderOf(projectOf([b, a])), environment: app.environment };
    await Promise.all([serve(options), serve(options)]);
    const latest = await readVersion(app.engine.services.database, 'work');
    expect([latest.number, identitiesOf(latest)]).toEqual([2, ['print@2', 'print']]);
  });

  test('a start that is refused changes no identity', async () => {
    const app = await start(projectOf([a]), { backend });
    const PORT = new URL(app.url).port;
    await expect(startBeside(app, [], { PORT })).rejects.toThrow('PORT');
    expect(await readVersion(app.engine.services.database, 'work')).toMatchObject({ number: 1 });
    await reload(app, [b]);
    expect(identitiesOf(versionOf(app))).toEqual(['print']);
  });

  test('after a refused first start, the identities are still the ids', async () => {
    const [app, other] = [await start(projectOf([]), { backend }), await start(projectOf([]))];
    await app.rows('delete from engine_flow_versions');
    await expect(startBeside(app, [b, a], { PORT: new URL(other.url).port })).rejects.toThrow(
      'PORT',
    );
    expect(identitiesOf(versionOf(await startBeside(app, [a])))).toEqual(['print']);
  });
});

test('a reload that is refused changes no identity', async () => {
  const app = await start(projectOf([a]));
  const { transport, database } = app.engine.services;
  vi.spyOn(transport, 'declare').mockRejectedValueOnce(new Error('It was refused.'));
  await expect(reload(app, [])).rejects.toThrow('refused');
  expect(await readVersion(database, 'work')).toMatchObject({ number: 1 });
});

test('an engine that is no deploy uses the identities, and records nothing', async () => {
  const app = await start(projectOf([a]));
  const graph = await compile(projectOf([b, a]), app.environment);
  const engine = await startEngine(graph, { only: [], skipsRecordingVersions: true });
  onTestFinished(async () => void (await engine.stop()));
  expect(identitiesOf(versionOf({ engine }))).toEqual(['print@2', 'print']);
  expect(await readVersion(app.engine.services.database, 'work')).toMatchObject({ number: 1 });
});

test('a step in doubt is named in the log', async () => {
  const app = await start(projectOf([a, b]));
  await reload(app, [c, d]);
  expect(app.logs.filter(({ level }) => level === 'warn')).toMatchObject([
    { flow: 'work', step: 'print', message: expect.stringContaining('Add a `name`') },
    { flow: 'work', step: 'print#2' },
  ]);
});

test('the log of a failed request shows the id, and not the identity', async () => {
  const route = (steps) =>
    `flows: { work: { from: { http: { method: POST, path: /in } }, steps: ${listOf(steps)} } }`;
  const app = await start(route([a]));
  await app.engine.reload(
    await compile(route([a, 'let: { x: "${{ payload.a.b }}" }']), app.environment),
  );
  await app.post('/in', {});
  expect(app.logs).toContainEqual(expect.objectContaining({ step: 'let' }));
  expect(JSON.stringify(app.logs)).not.toContain('let@2');
});

const checkpoint = 'checkpoint: {}';
const within = (...steps) => `if: "true", then: ${listOf(steps)}`;

test.each([
  ['a step is added after it', [a, checkpoint], [a, checkpoint, b], 'a b'],
  ['it is given a name', [a, checkpoint], [a, named('paid', checkpoint), b], 'a b'],
  ['an earlier step is given a name', [a, checkpoint], [named('x', a), checkpoint, b], 'a b'],
  ['a step is added before it', [a, checkpoint], [b, a, checkpoint], 'a b a'],
  [
    'a step is added inside an earlier one',
    [within(a), checkpoint],
    [within(a, b), checkpoint],
    'a a b',
  ],
  ['it is moved behind a step', [a, checkpoint], [a, b, checkpoint], 'a a b'],
])('an unnamed checkpoint skips only what ran, when %s', async (_, before, after, printed) => {
  const app = await start(projectOf([...before, 'fail: { reason: It is shut. }']));
  await app.post('/in', {});
  await eventually(async () => expect(await app.deadLetters()).toHaveLength(1));
  await reload(app, [...after, print('end')]);
  await command(['dlq', 'replay', '--all'], { cwd: app.folder, environment: app.environment });
  await eventually(() => expect(app.printed.join(' ')).toBe(`${printed} end`));
});
