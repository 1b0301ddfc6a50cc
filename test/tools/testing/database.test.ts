import { expect, test } from 'vitest';
import { loadProject } from '../../../engine/graph/load.ts';
import { freshDatabase } from '../../../engine/tools/testing/database.ts';
import { folderOf } from '../../support/engine.ts';

const projectWith = (migration) =>
  loadProject(folderOf({ 'flows/migrations/001.sql': migration }), { dotenv: false });

test("each test's database has the migrations' rows and rules, and nothing of another test", async () => {
  const project = projectWith(`
    create table shelf (id integer primary key);
    create table book (shelf integer references shelf);
    insert into shelf values (1)`);
  for (const _ of [1, 2]) {
    const { run, close } = await freshDatabase(project);
    await run('insert into book values (1)', [[]]);
    await expect(run('insert into book values (2)', [[]])).rejects.toThrow(/FOREIGN KEY/);
    expect((await run('select * from book', [[]]))[0].rows).toEqual([{ shelf: 1 }]);
    await close();
  }
});

test('every test is told of a migration that fails', async () => {
  const project = projectWith('create tabel shelf (id integer)');
  for (const _ of [1, 2]) await expect(freshDatabase(project)).rejects.toThrow(/001 failed/);
});
