import { describe, expect, test } from 'vitest';
import { latch } from '../support/service.ts';
import {
  DONE,
  dead,
  envelopeOf,
  openQueue,
  payloadOf,
  placeDaysAgo,
  queueOf,
  range,
  sharedSettings,
  sorted,
  stores,
} from '../support/transport.ts';

const DAY = 86_400_000;
const payloads = (letters) => letters.map(({ envelope }) => payloadOf(envelope));

describe.each(stores)('dead letters on $name', (backend) => {
  const settings = sharedSettings(backend);

  async function open(queue = queueOf()) {
    const opened = await openQueue(settings, queue);
    const { transport, name } = opened;
    const bury = (payload, cause?) => transport.place(name, envelopeOf(payload), dead(cause));
    const buryDaysAgo = (days) => placeDaysAgo(opened, name, days);
    return { ...opened, bury, buryDaysAgo, deadLetters: transport.deadLetters };
  }

  test('a letter keeps the message, where and why it failed, and its attempts', async () => {
    const { transport, name, consume, settle, letters } = await open();
    const envelope = envelopeOf({ n: 1 }, { sealed: true });
    const before = new Date().toISOString();
    consume(() => dead({}, 8));
    await transport.publish(name, envelope);
    await settle({ depth: 0, deadLetters: 1 });
    const [{ failedAt, ...letter }] = await letters();
    expect(letter).toEqual({
      ...dead().cause,
      channel: name,
      envelope: { ...envelope, attempts: 8 },
    });
    expect(failedAt >= before && failedAt <= new Date().toISOString()).toBe(true);
  });

  test('no error text can keep a failure from being recorded', async () => {
    const { publish, consume, settle, letters } = await open();
    const texts = ['a\0b', 'half \ud800 a pair', '😀'.repeat(500_000), ''];
    const { seen } = consume((n) => dead({ error: texts[n], step: texts[n], flow: texts[n] }));
    await publish(0, 1, 2, 3);
    await settle({ depth: 0, deadLetters: 4 });
    const errors = (await letters()).map(({ error }) => error);
    expect(errors.toSorted()).toEqual(['', 'a b', 'half \ufffd a pair', `${'😀'.repeat(1000)}…`]);
    expect(seen).toHaveLength(4);
  });

  test('listing loses and reorders nothing: repeated, abandoned, or two at once', async () => {
    const { deadLetters, name, bury, letters, settle } = await open();
    const all = range(2500);
    await Promise.all(all.map((n) => bury(n)));
    expect(payloads(await letters())).toEqual(all);
    for await (const _ of deadLetters.list({ channel: name })) break;
    expect((await Promise.all([letters(), letters()])).map(payloads)).toEqual([all, all]);
    await settle({ deadLetters: all.length });
  });

  test('filters choose by id, error, code and age, and all must hold', async () => {
    const { bury, buryDaysAgo, letters } = await open();
    await buryDaysAgo(3);
    await bury('slow', { code: 'timeout', error: 'No answer: 100% Late_.' });
    await bury('bad', { code: 'invalid', error: 'The schema says no.' });
    const found = async (filter) => payloads(await letters(filter));
    const ids = (await letters()).map(({ envelope }) => envelope.id);
    const yesterday = new Date(Date.now() - DAY);
    expect(await found({ ids: [ids[2], ids[0]] })).toEqual([3, 'bad']);
    expect(await found({ error: '% late_' })).toEqual(['slow']);
    expect(await found({ error: 'INVALID' })).toEqual(['bad']);
    expect(await found({ failedBefore: yesterday })).toEqual([3]);
    expect(await found({ failedAfter: yesterday })).toEqual(['slow', 'bad']);
    expect(await found({ ids: [ids[0]], failedAfter: yesterday })).toEqual([]);
  });

  test('replay and purge take the letters that match, report each, and leave the rest', async () => {
    const { deadLetters, name: channel, bury, consume, letters } = await open();
    await Promise.all(range(9).map((n) => bury(n, { error: `kind ${n % 3}` })));
    const handled = [];
    const progress = { handled: (letter) => handled.push(letter) };
    expect(await deadLetters.purge({ channel, error: 'kind 0' }, progress)).toBe(3);
    expect(await deadLetters.replay({ channel, error: 'kind 1' }, progress)).toBe(3);
    expect(payloads(handled)).toEqual([0, 3, 6, 1, 4, 7]);
    expect(payloads(await letters())).toEqual([2, 5, 8]);
    const reader = consume();
    await reader.reach(3);
    expect(reader.payloads()).toEqual([1, 4, 7]);
  });

  test('a replay ends although its messages fail again at once', async () => {
    const { deadLetters, name: channel, bury, consume, settle, letters } = await open();
    await Promise.all(range(1100).map((n) => bury(n)));
    const { reach, seen } = consume(() => dead(), 200);
    expect(await deadLetters.replay({ channel })).toBe(1100);
    await reach(1100);
    await settle({ depth: 0, deadLetters: 1100 });
    expect(sorted(payloads(await letters()))).toEqual(range(1100));
    expect(seen).toHaveLength(1100);
  });

  test('two replays at once send each message back once', async () => {
    const one = await open();
    const other = await open(one.queue);
    await Promise.all(range(600).map((n) => one.bury(n)));
    const replays = [one, other].map(({ deadLetters }) =>
      deadLetters.replay({ channel: one.name }),
    );
    const [some, rest] = await Promise.all(replays);
    expect(some + rest).toBe(600);
    await one.settle({ depth: 600, deadLetters: 0 });
  });

  test('letters expire after their life, and are counted beforehand', async () => {
    const { deadLetters, name, buryDaysAgo, letters } = await open(
      queueOf({ deadLetterLife: 14 * DAY }),
    );
    for (const days of [20, 15, 13, 12, 1]) await buryDaysAgo(days);
    expect(await deadLetters.expire(name, 3 * DAY)).toEqual({ expired: 2, expiring: 2 });
    expect(payloads(await letters())).toEqual([13, 12, 1]);
  });

  test('without a life they are kept', async () => {
    const { deadLetters, name, buryDaysAgo, letters } = await open();
    await buryDaysAgo(4000);
    expect(await deadLetters.expire(name, DAY)).toEqual({ expired: 0, expiring: 0 });
    expect(await letters()).toHaveLength(1);
  });

  /** A life that every message has passed by the time this resolves. */
  const shortLife = () => new Promise((resolve) => setTimeout(resolve, 20, 1));

  test('messages that nothing reads become letters once they are old, and looking harms none', async () => {
    const { transport, name, publish, letters, settle } = await open();
    await publish(...range(250));
    // More often than the broker would deliver one message.
    for (const _ of range(110)) expect(await transport.parkUnread(name, DAY)).toBe(0);
    await settle({ depth: 250, deadLetters: 0 });
    expect(await transport.parkUnread(name, await shortLife())).toBe(250);
    const parked = await letters({ error: 'unread', failedAfter: new Date(Date.now() - DAY) });
    expect(payloads(parked)).toEqual(range(250));
    await settle({ depth: 0 });
  });

  test('the backlog of a queue that is being read is left alone, however old', async () => {
    const { transport, name, publish, consume } = await open();
    await publish(1, 2, 3);
    const slow = latch();
    const { reach } = consume(() => slow.opened.then(() => DONE), 1);
    await reach(1);
    expect(await transport.parkUnread(name, await shortLife())).toBe(0);
    slow.open();
    await reach(3);
  });

  test('a process knows the queues that only others have declared', async () => {
    const old = await open(queueOf({ sealed: true, deadLetterLife: DAY }));
    await old.buryDaysAgo(2);
    const { transport, deadLetters, letters } = await open();
    expect(await transport.known()).toContainEqual(expect.objectContaining(old.queue));
    expect(await letters({ channel: old.name })).toHaveLength(1);
    expect(await deadLetters.expire(old.name, 0)).toEqual({ expired: 1, expiring: 0 });
  });
});
