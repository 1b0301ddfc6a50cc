import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { Failure } from '../../engine/core/failure.ts';
import { createBreaker } from '../../engine/network/http-client/breaker.ts';
import { countCauses } from '../../engine/queues/dead-letters/causes.ts';
import { latch } from '../support/service.ts';
import { dead, range } from '../support/transport.ts';

function causesOf(changes, limit = 50) {
  const letters = changes.map((each, failedAt) => ({ ...dead(each).cause, failedAt }));
  return countCauses(async function* () {
    yield letters;
  }, limit);
}

const said = (error) => ({ error });

test.each([
  [[`No order ${randomUUID()}.`, `No order ${randomUUID()}.`], 'No order ….'],
  [['12.50 is over 10', '1,300 is over 10', '404 is over 10'], '… is over 10'],
  [['Due 2027-01-02T03:04:05.678Z', 'Due 2026-12-31'], 'Due …'],
  [['No cus_NffrFeUfNV2Hib here', 'No cus_QxLmRtAbZKpWeY here'], 'No … here'],
])('%j have one cause', async (errors, error) => {
  expect((await causesOf(errors.map(said))).groups).toMatchObject([
    { count: errors.length, error },
  ]);
});

test.each([
  [[said('Failed (ECONNREFUSED).'), said('Failed (ECONNRESET).')]],
  [[said('InvalidClientTokenId'), said('SignatureDoesNotMatch')]],
  [[520, 522].map((status) => ({ code: 'http-status', error: `The answer was ${status}.` }))],
  [[{ step: 'a' }, { step: 'b' }]],
  [[{ channel: 'a' }, { channel: 'b' }]],
])('%j have two causes', async (changes) => {
  expect((await causesOf(changes)).groups).toHaveLength(2);
});

test('a step that has moved to another line is one cause, shown at its newer line', async () => {
  const { groups } = await causesOf([{ source: 'a.yaml:3' }, { source: 'a.yaml:9' }]);
  expect(groups).toMatchObject([{ count: 2, source: 'a.yaml:9', firstAt: 0, lastAt: 1 }]);
});

test('an outage is found and counted exactly behind thousands of other causes', async () => {
  const name = (n) => `${n}`.replace(/\d/g, (digit) => 'abcdefghij'[digit]);
  const errors = range(9000).map((n) => (n >= 3000 && n % 100 === 0 ? 'Down.' : `No ${name(n)}.`));
  expect(await causesOf(errors.map(said), 2)).toMatchObject({
    groups: [{ error: 'Down.', count: 60 }, { count: 1 }],
    total: 9000,
    unlisted: 8939,
  });
});

test('held-back calls name what opened the circuit, and then what opened it again', async () => {
  let now = 0;
  const call = createBreaker({ failures: 1, pause: 1000, whileOpen: 'fail' }, () => now).run;
  const failWith = (text, wait) =>
    call('a', async () => {
      await wait;
      throw new Failure('network', text, { kind: 'transient' });
    }).catch(({ message }) => message);
  const slow = latch();
  const straggler = failWith('Late.', slow.opened);
  await failWith('Refused.');
  slow.open();
  expect(await straggler).toBe('Late.');
  expect(await failWith('Unsent.')).toMatch(/^It is held back .* the last was: Refused\.$/);
  now = 1000;
  await failWith('Reset.');
  expect(await failWith('Unsent.')).toMatch(/the last was: Reset\.$/);
});
