import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start } from '../../support/engine.ts';
import { latch, service } from '../../support/service.ts';
import { eventually, scratchFolder } from '../../support/services.ts';

async function watch(files, keys, step = 'print: { text: "${{ toJson([headers, payload]) }}" }') {
  const folder = scratchFolder(files);
  const app = await start(`flows:
  read:
    from: { file: { folder: "${folder}", ${keys.includes('settle') ? '' : 'settle: 100ms,'} ${keys} } }
    steps: [{ ${step} }]`);
  const list = (place) =>
    existsSync(join(folder, place)) ? readdirSync(join(folder, place)).sort() : [];
  return { ...app, inbox: folder, list, seen: () => app.printed.map((text) => JSON.parse(text)) };
}

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

test('only finished files that match are taken, and no earlier file is replaced in done/', async () => {
  const left = {
    'a.json.part': '1',
    '.b.json': '2',
    'empty.json': '',
    'c.txt': '3',
    'sub.json/d.json': '4',
  };
  const app = await watch({ ...left, 'E.JSON': '5' }, 'match: ["*.json", "*.part"]');
  symlinkSync(join(app.inbox, 'c.txt'), join(app.inbox, 'link.json'));
  await eventually(() => expect(app.list('done')).toEqual(['E.JSON']));
  writeFileSync(join(app.inbox, 'E.JSON'), '6');
  await eventually(() => expect(app.list('done')).toHaveLength(2));
  expect(app.seen()).toEqual([5, 6].map((n) => [{ file: 'E.JSON' }, n]));
});

test('a file that is still growing is left alone', async () => {
  const app = await watch({ 'slow.ndjson': '0\n' }, 'format: ndjson, settle: 1500ms');
  for (let n = 1; n < 20; n++) {
    appendFileSync(join(app.inbox, 'slow.ndjson'), `${n}\n`);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  await eventually(() => expect(app.seen()).toHaveLength(1));
  expect(app.seen()[0][1]).toHaveLength(20);
});

test.each([
  ['csv', 'a,b\n1,é\n', utf16('a;b\r\n1;é\r\n'), { a: '1', b: 'é' }, 2],
  ['ndjson', '{"b":"é"}', utf16('{"b":"é"}\r\n\r\n'), { b: 'é' }, 1],
])('%s gives the same rows however it was saved', async (format, clean, other, row, line) => {
  const whole = await watch(
    { a: clean, b: other },
    `format: ${format}, afterwards: delete, concurrency: 1`,
  );
  const byRow = await watch(
    { a: clean, b: other },
    `format: ${format}, eachRow: true, concurrency: 1`,
  );
  await eventually(() => expect(whole.list('.')).toEqual(['.working']));
  await eventually(() => expect(whole.seen()).toEqual(['a', 'b'].map((file) => [{ file }, [row]])));
  await eventually(() =>
    expect(byRow.seen()).toEqual(['a', 'b'].map((file) => [{ file, line }, row])),
  );
});

test.each([
  ['format: json', '{"a":', /line 1/],
  ['format: ndjson, eachRow: true', '1\n2\n{"a" 1}\n', /line 3/],
  ['format: csv, eachRow: true', 'a,b\n1,2\n3,"4\n', /[Ll]ine 3/],
  ['format: csv', 'PK\x03\x04....', /spreadsheet/],
  ['format: csv, maxSize: 4B', 'a,b\n1,2\n', /eachRow/],
])('with %s, %j is set aside whole with its cause', async (keys, content, cause) => {
  const app = await watch({ bad: content }, keys);
  await eventually(() => expect(app.list('failed')).toEqual(['bad', 'bad.error.txt']));
  expect(readFileSync(join(app.inbox, 'failed/bad.error.txt'), 'utf8')).toMatch(cause);
  expect(readFileSync(join(app.inbox, 'failed/bad'), 'utf8')).toBe(content);
  expect(app.printed).toEqual([]);
});

test('a long file goes on where it was stopped', async () => {
  const gate = latch();
  const api = await service(() => gate.opened);
  const rows = Array.from({ length: 1200 }, (_, n) => n);
  const steps = `when: payload == 700, http: { url: "${api.url}" } }, { print: { text: '["\${{ id }}", \${{ payload }}]' }`;
  const first = await watch(
    { long: rows.join('\n') },
    'format: ndjson, eachRow: true, concurrency: 1',
    steps,
  );
  await eventually(() => expect(api.calls).toHaveLength(1));
  const stopped = first.engine.stop();
  setImmediate(gate.open);
  await stopped;

  const second = await start(first, first);
  await eventually(() => expect(second.printed).toHaveLength(499));
  expect(new Set([...first.printed, ...second.printed]).size).toBe(1200);
});

test('the step writes whole files, and a message cannot choose a place outside the folder', async () => {
  const [folder, outside] = [scratchFolder(), scratchFolder()];
  mkdirSync(join(folder, 'out'));
  symlinkSync(outside, join(folder, 'out/link'));
  const name = '${{ payload.room }}/${{ payload.name }}';
  const { run } = await start(`flows:
  write:
    steps:
      - file: { folder: "${folder}/out", name: "${name}", payload: "\${{ payload.rows }}", format: csv, replace: false }`);
  const write = (room, name, a = 1) => run('write', { room, name, rows: [{ a }] });

  await write('hall', 'a.csv');
  await write('hall', 'a.csv');
  await expect(write('hall', 'a.csv', 2)).rejects.toMatchObject({ code: 'failed' });
  for (const room of ['..', '../x', '/etc', '', 'a\\..\\..', 'a\0', 'link', null]) {
    await expect(write(room, 'b.csv'), String(room)).rejects.toMatchObject({ code: 'unsafe' });
  }
  expect(readFileSync(join(folder, 'out/hall/a.csv'), 'utf8')).toMatch(/^.?a\r?\n1\r?\n$/);
  expect([folder, outside, `${folder}/out/hall`].map((each) => readdirSync(each))).toEqual([
    ['out'],
    [],
    ['a.csv'],
  ]);
});

test.each([
  ['format: csv, charset: iso-8859-2', Buffer.from('a\n\xb3\n', 'latin1'), [{ a: 'ł' }]],
  ['format: ndjson, eachRow: true, charset: windows-1252', Buffer.from('"\x80"', 'latin1'), '€'],
  ['format: text, charset: windows-1252', Buffer.from('\ufeff€'), '€'],
  [
    'format: csv, delimiter: none',
    'Name\nDoe, Ann\nRoe, Bo',
    [{ Name: 'Doe, Ann' }, { Name: 'Roe, Bo' }],
  ],
  ['format: csv, delimiter: tab, skipLines: 1', 'x\ty\na\tb\nc\td', [{ a: 'c', b: 'd' }]],
  [
    'format: csv, eachRow: true, columns: { sku: { names: article } }',
    'Stock\nN;ARTICLE\n1;A',
    { sku: 'A' },
  ],
])('with %s, a file is read as it says', async (keys, content, payload) => {
  const app = await watch({ a: content }, keys);
  await eventually(() => expect(app.list('done')).toEqual(['a']));
  expect(app.seen().map(([, seen]) => seen)).toEqual([payload]);
});

test.runIf(process.platform === 'linux')(
  'a name that is not UTF-8 is read as Latin-1',
  async () => {
    const app = await watch({ 'Größe.json': '1' }, 'match: "gr??e*.json"');
    const path = (name) =>
      Buffer.concat([Buffer.from(`${app.inbox}/`), Buffer.from(name, 'latin1')]);
    writeFileSync(path('Größen.json'), '2');
    await eventually(() => expect(app.list('done')).toEqual(['Größe.json', 'Größen.json']));
    expect(app.seen()).toContainEqual([{ file: 'Größen.json' }, 2]);
  },
);

test.each([
  ['', "'+353,'=1"],
  [', escapeFormulas: false', '+353,=1'],
])('CSV that is written with %j has the row %s', async (more, row) => {
  const folder = scratchFolder();
  const { run } = await start(
    `flows: { write: { steps: [file: { folder: "${folder}", name: a, format: csv${more} }] } }`,
  );
  await run('write', [{ phone: '+353', sum: '=1' }]);
  expect(readFileSync(join(folder, 'a'), 'utf8')).toBe(`phone,sum\r\n${row}\r\n`);
});
