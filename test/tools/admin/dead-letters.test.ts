import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { inspect, launchBrowser, openPage } from '../../support/browser.ts';
import { transports } from '../../support/engine.ts';
import { latch } from '../../support/service.ts';
import { eventually, services } from '../../support/services.ts';
import { startInOutage } from './outage.ts';

const lateOrLost = (n) => ({ reason: n < 10 ? `Order ${n} is late.` : 'It is lost.' });

describe.each(transports)('dead letters on $name', (backend) => {
  test('of an outage are grouped, and one group is replayed once', async () => {
    const { kill, open, mend, dead, api, deadLetters } = await startInOutage({ backend });
    await kill(5);
    await kill(1495);
    await kill(3, lateOrLost);

    const page = await open('dead-letters?channel=orders');
    expect(page.text).toMatch(
      /1,503 letters.* 1,495 letters circuit-open [^.]* the last was: The answer was 503 .* 5 letters http-status .* 3 letters failed Order … is late\./,
    );
    const end = await page.follow('Last');
    expect(end.text).toContain('Page 61 of 61');
    expect(end.ids).toHaveLength(3);
    const group = await page.follow('Show the letters');
    expect(group.text).not.toMatch(/http-status|is late/);

    // This one has the same cause, but was not counted.
    await kill(1);
    mend();
    const click = () => group.submit('Yes, replay 1,495 letters');
    for (let answer of await Promise.all([click(), click()])) {
      await eventually(async () => {
        answer = await open(answer.address);
        expect(answer.text).toContain('Replayed 1,495 messages.');
      });
    }
    await eventually(() => expect(api.calls).toHaveLength(1500));
    expect(await dead()).toBe(9);
    expect(await deadLetters({ error: 'circuit-open' })).toHaveLength(1);
    expect((await page.submit('Yes, replay 1,495 letters')).text).toContain('Nothing was replayed');
  });
});

test('letters are paged, filtered and replayed, and a count that has changed is told', async () => {
  const { kill, open, deadLetters, transport } = await startInOutage();
  await kill(30, lateOrLost);
  const ids = (await deadLetters()).map(({ envelope }) => envelope.id);
  const first = await open('dead-letters');
  expect(first.ids).toEqual(ids.slice(0, 25));
  expect((await first.follow('Next')).ids).toEqual(ids.slice(25));
  expect((await open('dead-letters?page=3')).text).toContain('The letters end before this page.');

  const late = await open('dead-letters?error=LATE');
  await transport.deadLetters.purge({ ids: late.ids.slice(-2) });
  expect((await late.submit('Replay')).text).toContain('Replayed 1 message.');
  expect((await late.submit('Yes, replay 10 letters')).text).toContain(
    'Replayed 7 messages. The rest of the 10 were gone.',
  );
  const unknown = await open('dead-letters?channel=gone');
  expect(unknown.html).toContain('<option value="gone" selected>');
  expect(unknown.text).toContain('No dead letter matches.');
  expect((await open('dead-letters?cause=x')).status).toBe(400);
});

test('a list of causes that is cut says so', async () => {
  const { kill, open } = await startInOutage();
  await kill(25, (n) => ({ reason: 'x'.repeat(n + 1) }));
  const { text } = await open('dead-letters');
  expect(text).toContain('This list is cut at 20 causes, and leaves out those of 5 letters.');
  expect(text).toContain('Yes, replay 25 letters');
});

test('a replay that fails half way says how far it got', async () => {
  const { kill, open, mend, dead, rows, logs } = await startInOutage();
  await kill(5);
  await kill(595);
  const [{ id }] = await rows('select id from engine_dead_letters order by seq desc limit 1');
  await rows(`
    create trigger refuse before insert on engine_queue_messages when new.id = '${id}'
    begin select raise(abort, 'refused'); end`);
  mend();
  const { text } = await (await open('dead-letters')).submit('Yes, replay 600 letters');
  expect(text).toContain('The replay stopped after 500 of 600 letters.');
  expect(await dead()).toBe(100);
  expect(logs).toContainEqual(
    expect.objectContaining({ message: 'A replay from the console failed', count: 500 }),
  );
});

test('a replay that takes long is followed to its end, and holds up no search', async () => {
  const { kill, open, transport } = await startInOutage();
  await kill(3, lateOrLost);
  const { replay } = transport.deadLetters;
  const slow = latch();
  transport.deadLetters.replay = (...given) => slow.opened.then(() => replay(...given));
  const { text, address } = await (await open('dead-letters')).submit('Yes, replay 3 letters');
  expect(text).toContain('The replay is under way, and has sent back 0 of 3 letters so far.');
  expect((await open('dead-letters')).ids).toHaveLength(3);
  slow.open();
  await eventually(async () =>
    expect((await open(address)).text).toContain('Replayed 3 messages.'),
  );
  expect((await open('replay?id=other')).text).toContain('cannot say how far it got');
});

test('searches that arrive together are all served, one at a time', async () => {
  const { open, transport } = await startInOutage();
  const { summaries } = transport.deadLetters;
  const events = [];
  transport.deadLetters.summaries = async function* (filter) {
    events.push('start');
    await sleep(50);
    yield* summaries(filter);
    events.push('end');
  };
  const pages = await Promise.all([1, 2, 3].map(() => open('dead-letters')));
  expect(pages.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(events).toEqual(['start', 'end', 'start', 'end', 'start', 'end']);
});

test.runIf(services.chromium)('a double click in Chromium reports the true count', async () => {
  const { kill, mend, adminUrl, bearer, dead } = await startInOutage();
  await kill(2, lateOrLost);
  await kill(1, () => ({}), 'mails');
  await kill(5);
  await kill(6);
  const { page, problems } = await openPage(await launchBrowser(), { extraHTTPHeaders: bearer });
  await page.goto(`${adminUrl}/dead-letters`);
  await page.getByText('Replay this group').first().click();
  await inspect(page, 'letters-causes');

  mend();
  await page.getByRole('link', { name: 'Show the letters' }).first().click();
  await page.getByRole('heading', { name: 'One cause' }).waitFor();
  await page.getByText('Replay this group').click();
  await page.getByRole('button', { name: 'Yes, replay 6 letters' }).dblclick();
  await page.getByText('Replayed 6 messages.').waitFor();
  expect(await dead()).toBe(7);
  expect(problems).toEqual([]);
});
