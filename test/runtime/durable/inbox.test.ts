import { expect, test } from 'vitest';
import { Inbox } from '../../../engine/runtime/durable/inbox.ts';

/** Gives an inbox whose clock stands still, and the list of the signals that have been sent to it. */
function openInbox() {
  const sent = [];
  const looks = { count: 0 };
  const inbox = new Inbox(
    async (queries) => {
      looks.count++;
      return queries.flatMap(
        ({ event, after }) => sent.find((each) => each.event === event && each.seq > after) ?? [],
      );
    },
    () => 0,
  );
  const send = (event) => sent.push({ seq: sent.length + 1, event, sent_at: 0, body: null });
  async function take(...events) {
    let taken;
    await inbox.take(events, null, ({ event }) => {
      taken = event;
    });
    return taken;
  }
  return { send, take, looks };
}

test('a wait takes the oldest of its signals, even if there was none of that event a moment ago', async () => {
  const { send, take } = openInbox();
  expect(await take('declined')).toBeUndefined();
  send('declined');
  send('paid');
  expect(await take('paid', 'declined')).toBe('declined');
  expect(await take('paid', 'declined')).toBe('paid');
});

test('copies that wait for the same events share one look into the database', async () => {
  const { take, looks } = openInbox();
  await Promise.all([take('paid', 'declined'), take('paid'), take('declined', 'paid')]);
  expect(looks.count).toBe(1);
});
