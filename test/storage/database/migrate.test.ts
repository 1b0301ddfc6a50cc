import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openStorage } from '../../../engine/storage/open.ts';
import { command, commandApart } from '../../support/command.ts';
import { compile, databases } from '../../support/engine.ts';
import { scratchDatabase, scratchFolder } from '../../support/services.ts';

const table = 'create table notes (text text);\n';
const note = (text) => `insert into notes values ('${text}');\n`;

describe.each(databases)('migrations on $name', (backend) => {
  async function project(migrations) {
    const folder = scratchFolder({
      'flows/app/main.yaml': 'flows: { idle: { from: { start: {} }, steps: [] } }',
      'flows/app/migrations/readme.txt': 'This is no migration.',
    });
    const write = (name, text) => writeFileSync(join(folder, 'flows/app/migrations', name), text);
    for (const [name, text] of Object.entries(migrations)) write(name, text);
    const environment = await backend.settings(undefined, scratchDatabase);
    async function open() {
      const { database, migrated } = await openStorage(
        (await compile({ folder }, environment)).project,
      );
      onTestFinished(() => database.close());
      const run = async (statement) => (await database.run(statement, [[]]))[0].rows;
      const notes = async () => (await run('select text from notes')).map(({ text }) => text);
      return { run, notes, own: migrated.filter((name) => name.startsWith('app/')) };
    }
    return {
      open,
      write,
      migrate: (run = command) => run(['migrate', '--json'], { cwd: folder, environment }),
    };
  }

  test('each runs once, in the order of its number, from the file for this database', async () => {
    const { open, write } = await project({
      '1-table.sql': table,
      '10-last.sql': note('last'),
      '2-own.sql': note('postgres'),
      '2-own.sqlite.sql': note('sqlite'),
    });
    const first = await open();
    expect(first.own).toEqual(['app/1-table', 'app/2-own', 'app/10-last']);
    write('11-new.sql', note('new'));
    const second = await open();
    expect(second.own).toEqual(['app/11-new']);
    const dialect = backend.name === 'embedded' ? 'sqlite' : 'postgres';
    expect(await second.notes()).toEqual([dialect, 'last', 'new']);
  });

  test('of processes that start together on nothing, one does the work', async () => {
    // Slow enough that the others arrive while it runs.
    const slow = `with recursive up (n) as (select 1 union all select n + 1 from up where n < 1000000)
      insert into notes select 'once' from up where n = 1000000;`;
    const { open, migrate } = await project({ '1-table.sql': table + slow });
    const results = await Promise.all([1, 2, 3].map(() => migrate(commandApart)));
    expect(results).toMatchObject(Array(3).fill({ code: 0, stderr: '' }));
    expect(results.filter(({ json }) => json.applied.length > 0)).toHaveLength(1);
    expect(await (await open()).notes()).toEqual(['once']);
  });

  test('one that fails is named, and none is applied', async () => {
    const { open, write } = await project({ '1-table.sql': table, '2-bad.sql': 'not sql' });
    await expect(open()).rejects.toThrow('The migration app/2-bad failed; none was applied.');
    write('2-bad.sql', note('mended'));
    expect((await open()).own).toEqual(['app/1-table', 'app/2-bad']);
  });

  test('one that was changed stops start-up, but not one that was saved another way', async () => {
    const { open, write } = await project({ '1-table.sql': table });
    await open();
    write('1-table.sql', Buffer.from(`\ufeff${table.replace('\n', '\r\n')}`, 'utf16le'));
    expect((await open()).own).toEqual([]);
    write('1-table.sql', table + note('sneaked in'));
    await expect(open()).rejects.toThrow('app/1-table has changed since it was applied');
  });

  test('a database that a newer engine has migrated stops start-up', async () => {
    const { open } = await project({});
    await (await open()).run("insert into engine_migrations values ('engine:queues/99', '', '')");
    await expect(open()).rejects.toThrow('A newer engine has migrated this database');
  });
});
