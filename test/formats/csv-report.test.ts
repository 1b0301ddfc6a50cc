import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { batched } from '../../engine/core/batcher.ts';
import { Failure } from '../../engine/core/failure.ts';
import { createCsvReader } from '../../engine/formats/csv/read.ts';
import { reportOnRows } from '../../engine/formats/csv/report.ts';

const refuses = ({ kind }) => kind === 'permanent';

/** A file of `count` pieces, which notes how far it has been read. */
function file(piece, count) {
  const state = { read: 0, closed: false };
  async function* pieces() {
    try {
      yield 'a,b\n';
      for (; state.read < count; state.read++) yield piece;
    } finally {
      state.closed = true;
    }
  }
  return { state, pieces: pieces() };
}

test.each([
  ['short', '1,a short row of thirty chars.\n'.repeat(1000), 750],
  ['long', `1,${'x'.repeat(499_998)}\n`, 16],
])('reading waits while %s rows are under way', async (_, piece, most) => {
  const { state, pieces } = file(piece, 40);
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  let started = 0;
  function run() {
    started++;
    return held;
  }
  const report = reportOnRows(pieces, createCsvReader(), { run, refuses });
  // More turns than reading the whole file would take.
  for (let turn = 0; turn < 1000; turn++) await nextTurn();
  expect(started).toBe(most);
  expect(state.read).toBeLessThan(20);
  release();
  expect((await report).taken).toBe(40 * (piece.split('\n').length - 1));
});

test('rows that are written within a turn come in full batches', async () => {
  const sizes = [];
  const write = batched(async (rows) => void sizes.push(rows.length));
  const text = `a,b\n${'1,a row\n'.repeat(3000)}`;
  await reportOnRows([text], createCsvReader(), { run: write, refuses });
  expect(sizes.slice(0, 3)).toEqual([500, 500, 500]);
});

test('a transient failure stops the reading, and is thrown once no row is under way', async () => {
  const { state, pieces } = file('1,a row\n'.repeat(1000), 100);
  let running = 0;
  async function run({ line }) {
    running++;
    await nextTurn();
    running--;
    if (line === 5) throw new Failure('network', 'No answer.', { kind: 'transient' });
  }
  await expect(reportOnRows(pieces, createCsvReader(), { run, refuses })).rejects.toMatchObject({
    kind: 'transient',
  });
  expect(running).toBe(0);
  expect(state.closed).toBe(true);
  expect(state.read).toBeLessThan(20);
});

test('a slow early refusal is listed before quick later ones', async () => {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  async function run({ line }) {
    if (line === 2) await held;
    if (line === 5001) release();
    throw new Failure('failed', 'No.');
  }
  const text = `a,b\n${'1,2\n'.repeat(5000)}`;
  const { refused, refusals } = await reportOnRows([text], createCsvReader(), { run, refuses });
  expect([refused, refusals.length, refusals[0].line, refusals[999].line]).toEqual([
    5000, 1000, 2, 1001,
  ]);
});
