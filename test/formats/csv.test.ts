import { describe, expect, test } from 'vitest';
import { createCsvReader, parseCsv } from '../../engine/formats/csv/read.ts';

const columns = new Map([
  ['code', { names: ['code', 'article code', 'item'], optional: false }],
  ['note', { names: ['note'], optional: true }],
]);

/** Each row as `line code`, or as `line!` and the reason. */
function read(text) {
  const rows = createCsvReader(columns)(text, true);
  return rows.map((row) =>
    row.value ? `${row.line} ${row.value.code}` : `${row.line}! ${row.reason}`,
  );
}

const stray = (line) => expect.stringMatching(new RegExp(`^${line}! A quote`));

describe('CSV as people save it', () => {
  test.each([
    ['commas', 'Name,Code\nx,A1\ny,B2'],
    ['semicolons, with commas in the cells', 'Name, full;Code\nx, y, z;A1\n1,5;B2\n'],
    ['tabs, with empty cells', 'Name\tSize\tCode\n\t\t"A1"\ny\t\tB2\n'],
    ['bars', 'Name|Code\nx|A1\ny|B2\n'],
    ['a sep= line', 'sep=:\r\nName:Code\r\nx,y:A1\r\ny:B2\r\n'],
    ['a sep= line that was saved again', '\ufeff"sep=;";\nName;Code\nx;A1\ny;B2\n'],
    ['a mark before a quoted header', '\ufeff"Code","Name"\n"A1","x"\n"B2","y"\n'],
    ['titles', 'Stock list\nExported on May 1, 2024, by "Shop\n\nName;Code\nx;A1\ny;B2\n'],
    ['a title that is a name', 'Item\nAll of them\nName,Code\nx,A1\ny,B2\n'],
    ['a padded title that is a name', 'Item,\n,\nName,Code\nx,A1\ny,B2\n'],
    ['a title that holds a name', 'Export, item, May\nName;Code\nx;A1\ny;B2\n'],
    ['a title with an account', 'Item:,shop@example.com\nName,Code\nx,A1\ny,B2\n'],
    ['empty rows and columns', '\n,,,\n,Name,Code,\n,x,A1,\n\n,,,\n \n"",""\n,y,B2,\n\n'],
    ['mixed line ends', 'Name,Code\rx,A1\r\n\ny,B2\r'],
    ['padding', ' Name , Code \n x , "A1" \ny,\u00a0B2\t\n'],
    ['padding with NULs', 'Name,Code\nx,A1\0\0\ny,"B2\0"\n\0'],
    ['ragged rows', 'Code,Name,Size\nA1\nB2,y,1,more,\n'],
    ['quotes inside cells', 'Name,Code\n5" disk,A1\n"Big" one,B2\n'],
    ['a repeated header', 'Name,Code\nx,A1\n\ufeff"NAME","code"\ny,B2\n'],
    ['a repeated header in another order', 'Name,Code\nx,A1\nCode,Name\nB2,y\n'],
    ['a wider header further down', 'Name,Code\nx,A1\nName,Note,Code\ny,,B2\n'],
    ['one column', 'Code\nA1\nCode\n"B2"\n'],
    ['another spelling', 'Name,ARTICLE_CÓDE*\nx,A1\ny,B2\n'],
    ['two names, of which the earlier wins', 'Item,Code\nx,A1\ny,B2\n'],
    ['a name among the data', 'Kind,Code\nitem,A1\ncode,B2\n'],
  ])('%s', (_, text) => {
    expect(parseCsv(text, columns).map(({ code }) => code)).toEqual(['A1', 'B2']);
  });

  test('a single column is not cut at its commas', () => {
    expect(read('Code\n1,5\n2;5\n')).toEqual(['2 1,5', '3 2;5']);
  });

  test('an optional column is null where it is absent or empty', () => {
    expect(parseCsv('Code\nA1', columns)).toEqual([{ code: 'A1', note: null }]);
    expect(parseCsv('Code,Note\nA1,\n,n', columns)).toEqual([
      { code: 'A1', note: null },
      { code: '', note: 'n' },
    ]);
  });

  test('lines are numbered as in an editor', () => {
    const text = 'Title\r\n\r\nCode,Note\r\nA1,"one\r\ntwo\rthree"\r\n\r\nB2,\r\n';
    expect(read(text)).toEqual(['4 A1', '8 B2']);
    expect(parseCsv(text, columns)[0].note).toBe('one\ntwo\nthree');
  });
});

describe('a stray quote costs one line', () => {
  test.each([
    ['that is never closed', 'Code,Note\nA1,"x\nB2,y\nC3,z\n'],
    ['before a quoted cell', 'Code,Note\nA1,"x\nB2,y\nC3,"z"\n'],
    ['before an empty quoted cell', 'Code,Note\nA1,"x\nB2,""\nC3,z'],
    ['before an inch mark in another column', 'Code,Note,Size\nA1,"x,1\nB2,y,2\nC3,z,3"\n'],
    ['before an inch mark in its column', 'Code,Note,a,b\nA1,"x,,\nB2,y,,\nC3,5",,\n'],
    ['before a quoted cell on its line', 'Code,Note,Size\n"A1,"x",1\nB2,y,2\nC3,z,3\n'],
  ])('%s', (_, text) => {
    expect(read(text)).toEqual([stray(2), '3 B2', '4 C3']);
  });

  test('but prose of several lines stays one cell', () => {
    expect(read('Code,Note\nA1,"Hello\nwell, yes\nand, no"\nB2,y')).toEqual(['2 A1', '5 B2']);
  });

  test('a file made to be read again and again is refused', () => {
    expect(() => read(`Code,Note\n${'x","\n'.repeat(50_000)}`)).toThrow('too many unclosed quotes');
  });
});

describe('a row of over a million characters', () => {
  function inPieces(text) {
    const reader = createCsvReader(columns);
    const pieces = text.match(/[\s\S]{1,50000}/g);
    return [...pieces.flatMap((piece) => reader(piece, false)), ...reader('', true)];
  }

  test.each([1_000_001, 3_000_000])('is refused alone (%i)', (length) => {
    const text = `Code\n${'x'.repeat(1_000_000)}\r\n${'y'.repeat(length)}\r\nB2`;
    for (const rows of [inPieces(text), createCsvReader(columns)(text, true)]) {
      expect(rows.map(({ line, reason, value }) => [line, reason ?? value.code.length])).toEqual([
        [2, 1_000_000],
        [3, 'The row is longer than 1000000 characters.'],
        [4, 2],
      ]);
    }
  });

  test('is not made by a stray quote in a long file', () => {
    const rows = inPieces(`Code,Note\nA1,"x\n${'B2,some note\n'.repeat(100_000)}`);
    expect(rows).toHaveLength(100_001);
    expect(rows.filter((row) => row.reason)).toEqual([
      { line: 2, reason: expect.stringContaining('A quote is not closed') },
    ]);
  });
});

describe('a file that cannot be used', () => {
  const missing = 'The file has no column for `code` (named "code" or "article code" or "item"). ';
  const noHeader = `${missing}It seems to have no header row. Add one that names the columns.`;

  test.each([
    ['', 'The file is empty.'],
    ['\r\n;;\r\n', 'The file is empty.'],
    [
      'Title\nName;Number\nx;1001\n',
      `${missing}The header on line 2 has "Name", "Number". Rename the right one.`,
    ],
    [
      'Name,Old code,New code\nx,a,b\n',
      `${missing}The nearest on line 1: "Old code", "New code". Rename the right one.`,
    ],
    ['Ann,Lee\nBo,Chen\n', noHeader],
    ['Ann,Lee,\nBo,Chen,1001\n', noHeader],
    ['ann@example.com,item\nbo@example.com,item\n', noHeader],
    [
      'Code,Name,CODE\na,b,c\n',
      'The column for `code` is ambiguous: the header on line 1 has "Code" (column 1), ' +
        '"CODE" (column 3). Remove or rename all but one.',
    ],
    ['"Code,Name\nA1,x\n', expect.stringContaining('at line 1. A quote opens a cell')],
    ['[{"code": "A1"}]', 'This is JSON, not CSV. Export it as CSV.'],
    ['\x89PNG\0\0\0', 'This is binary data, not CSV. Export it as CSV.'],
    ['<html><td>Code</td>', 'This is HTML or XML, not CSV. Export it as CSV.'],
    ['x'.repeat(70_000), 'No whole row can be read in the first 65536 characters of the file.'],
  ])('says why (%#)', (text, message) => {
    expect(() => read(text)).toThrow(expect.objectContaining({ message }));
  });
});

describe('without wanted columns', () => {
  test.each([
    ['a,b\n1,2\n', [{ a: '1', b: '2' }]],
    ['a;b\n1,5;2,5\n', [{ a: '1,5', b: '2,5' }]],
    [
      'Title\n\na\tb\n1\t2\na\tb\n3\n4\t5',
      [
        { a: '1', b: '2' },
        { a: '3', b: '' },
        { a: '4', b: '5' },
      ],
    ],
    ['Title,,\na,b,\n1,2,\n', [{ a: '1', b: '2' }]],
    [',b\n1,2\n', [{ column1: '1', b: '2' }]],
    ['a\nx, y\nz\n', [{ a: 'x, y' }, { a: 'z' }]],
    ['a,b\n', []],
    ['', []],
  ])('%j', (text, expected) => {
    expect(parseCsv(text)).toEqual(expected);
  });

  test('__proto__ is a plain name', () => {
    expect(JSON.stringify(parseCsv('__proto__,b\n1,2'))).toBe('[{"__proto__":"1","b":"2"}]');
  });

  test('no cell is dropped silently', () => {
    expect(() => parseCsv('a,b\n1,2\n1,2,3\n')).toThrow('line 3. The row has more cells');
    expect(() => parseCsv('a,b,a\n1,2,3\n')).toThrow('Columns 1 and 3');
    expect(() => parseCsv('"a,b\n1,2\n3,4\n')).toThrow('line 1. A quote');
  });
});

describe('the delimiter and the header', () => {
  const table = (text, options) => {
    const rows = parseCsv(text, undefined, options);
    return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join('/'));
  };

  test.each([
    [
      'Name, first;n;state\nDoe, Ann;1;open\nRoe, Bo;2\n',
      ['Name, first/n/state', 'Doe, Ann/1/open', 'Roe, Bo/2/'],
    ],
    ['Item;Price, EUR\nA;1,50\nB;2,50\n', ['Item/Price, EUR', 'A/1,50', 'B/2,50']],
    ['a,b\tc\n1,2\t3\n', ['a,b/c', '1,2/3']],
    ['"a,b";"c"\n"1,2";"3"\n', ['a,b/c', '1,2/3']],
    ['id,tags\n1,a;b;c\n2,d;e;f\n3\n', ['id/tags', '1/a;b;c', '2/d;e;f', '3/']],
    ['Report, May\na;b\nx;1,5\ny;2,5\n', ['a/b', 'x/1,5', 'y/2,5']],
    [
      'Report, May\nName, first;n\nDoe, Ann;1\nRoe, Bo;2\n',
      ['Name, first/n', 'Doe, Ann/1', 'Roe, Bo/2'],
    ],
    ['Stock\nsku,n\nA,1\nB,2\n', ['sku/n', 'A/1', 'B/2']],
    ['Staff\n\nname,city\nAnn,Oslo\n', ['name/city', 'Ann/Oslo']],
    ['Name\n"Doe, Ann"\n"Roe, Bo"\n', ['Name', 'Doe, Ann', 'Roe, Bo']],
    ['Account:,Main\nBalance:,10.00\n\nDate,Sum\n2026-01-02,2\n', ['Date/Sum', '2026-01-02/2']],
    ['Account:,Main\nname,city,role\nAnn,Oslo,cook\n', ['name/city/role', 'Ann/Oslo/cook']],
    [
      'Account;Main;\nBalance;10,00;\n;;\nDate;Text;Sum\n2026-01-02;Shop;2,50\n',
      ['Date/Text/Sum', '2026-01-02/Shop/2,50'],
    ],
    ['Made on May 1, 2026\nsku,name,n\nA,Bolt,1\n', ['sku/name/n', 'A/Bolt/1']],
    ['a,b\n1,2\n\n3,4\n\na,b\n5,6\n', ['a/b', '1/2', '3/4', '5/6']],
    [
      'Staff\nname,city,role\nAnn,Oslo,cook\nBo,Rome,cook\n',
      ['name/city/role', 'Ann/Oslo/cook', 'Bo/Rome/cook'],
    ],
    ['Staff\nname,city\n"Doe, Ann",Oslo\n', ['name/city', 'Doe, Ann/Oslo']],
    ['Name:,Age:\nAnn,3\n', ['Name:/Age:', 'Ann/3']],
  ])('are found in %j', (text, expected) => {
    expect(table(text)).toEqual(expected);
  });

  test.each([
    [
      'a,b;c\n1,2;3\n',
      '`delimiter: ","` or `delimiter: ";"`',
      { delimiter: ';' },
      ['a,b/c', '1,2/3'],
    ],
    [
      'Name\nDoe, Ann\nRoe, Bo\n',
      '`delimiter: none`',
      { delimiter: '\n' },
      ['Name', 'Doe, Ann', 'Roe, Bo'],
    ],
    ['Price\n1,5\n2,5\n', '`delimiter: none`', { delimiter: '\n' }, ['Price', '1,5', '2,5']],
    [
      'Street\nMain St, Oslo\nHigh St, 12\n',
      '`delimiter: none`',
      { delimiter: '\n' },
      ['Street', 'Main St, Oslo', 'High St, 12'],
    ],
    [
      'Staff\nname;city\nAnn;Oslo\n',
      '`delimiter: ";"`',
      { delimiter: ';' },
      ['name/city', 'Ann/Oslo'],
    ],
    [
      'Account,Main\nBalance,10\n\nDate,Sum\n2026-01-02,2\n',
      '`skipLines: 3`',
      { skipLines: 3 },
      ['Date/Sum', '2026-01-02/2'],
    ],
    [
      'a,b\n1,2\n3,4\n5,6\n\nx,y,z\n7,8,9\n',
      '`skipLines: 5`',
      { skipLines: 5 },
      ['x/y/z', '7/8/9'],
    ],
    ['Stock\ncount\n1\n2\n', '`skipLines: 1`', { skipLines: 1 }, ['count', '1', '2']],
    ['Staff, May\n\nname\nAnn\n', '`skipLines: 2`', { skipLines: 2 }, ['name', 'Ann']],
  ])(
    'are in doubt in %j, and the option that is named settles it',
    (text, named, options, rows) => {
      expect(() => table(text)).toThrow(named);
      expect(table(text, options)).toEqual(rows);
    },
  );

  test('a row that is too long is an error, and never the header of another table', () => {
    expect(() => table('a,b\nx,y\np,q,r\ns,t\n')).toThrow('line 3. The row has more cells');
    expect(() => table('name,n\nAnn,1\nDoe, Bo,none\nRoe, Cy,2\n')).toThrow('line 3 could');
    expect(() => table('a, b;c\nx, y;1\nx, y;1;2\nx, y;3\n')).toThrow('line 3. The row has more');
  });

  test('`skipLines` holds with no header, too', () => {
    expect(table('"Title\nA,1\n', { skipLines: 1, header: false })).toEqual([
      'column1/column2',
      'A/1',
    ]);
  });
});
