import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../../engine/core/failure.ts';
import { bisect } from '../../../engine/storage/database/bisect.ts';

const refused = new Failure('database', 'Refused.');
const own = new Failure('failed', 'No.');

test('every item is committed once or fails with its own failure', async () => {
  const kinds = fc.array(fc.constantFrom('good', 'good', 'refused', 'own'), { maxLength: 40 });
  const property = fc.asyncProperty(kinds, async (list) => {
    const committed = [];
    const { failures } = await bisect([...list.keys()], async (group) => {
      if (group.some((at) => list[at] === 'refused')) throw refused;
      const failed = group.filter((at) => list[at] === 'own');
      if (failed.length > 0) return new Map(failed.map((at) => [at, own]));
      committed.push(...group);
    });
    expect(list.map((_, at) => failures.get(at))).toEqual(
      list.map((kind) => ({ refused, own })[kind]),
    );
    expect(committed.sort((a, b) => a - b)).toEqual(
      [...list.keys()].filter((at) => list[at] === 'good'),
    );
  });
  await fc.assert(property, { seed: 1 });
});

test("an item that failed over another's work, which was rolled back, succeeds alone", async () => {
  const { failures } = await bisect(['spoiler', 'victim'], async (group) =>
    group.includes('spoiler') ? new Map(group.map((item) => [item, own])) : undefined,
  );
  expect([...failures.keys()]).toEqual(['spoiler']);
});

test.each([
  [new Failure('database', 'Down.', { kind: 'deferred' }), [1, 2, 3, 4]],
  [new Failure('unknown-outcome', 'Lost.'), [1, 2]],
])('after "%s" in the first half, %j share it', async (outage, sharers) => {
  const { failures } = await bisect([1, 2, 3, 4], async (group) => {
    if (group.includes(1)) throw group.length === 4 ? refused : outage;
  });
  expect([...failures]).toEqual(sharers.map((item) => [item, outage]));
});
