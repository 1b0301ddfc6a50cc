import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { dueYesterday, erased, manual, NOW, openDesk, seedEveryState } from './desk.ts';

const GROUND = 'Ground for keeping or withholding data';

describe.each(databases)('on $name', (backend) => {
  async function open() {
    const desk = await openDesk({ backend });
    const text = async () => (await desk.operator.get('/operator/report.csv')).text;
    const report = async () => parse(await text(), { columns: true, bom: true });
    return { ...desk, text, report };
  }

  test('every task has a row in words, and so has a request with none', async () => {
    const desk = await open();
    await seedEveryState(desk);
    const rows = await desk.report();
    const columns = [
      'Reference',
      'Outcome',
      'On time',
      'Service was asked',
      'Outcome at the service',
    ];
    const byHand = 'Waiting for staff, because the service cannot be asked automatically';
    const taken = 'The service took the request, and has not said that it is done';
    expect(rows.map((row) => columns.map((name) => row[name]).join(' | ')).sort()).toEqual([
      'again | Open | So far | No | Waiting for staff, because a check found the person still at the service',
      'completed | Completed | Yes | Yes | Erased by the service',
      'failed | Open | So far | Yes | Failed, and waiting for staff',
      `grace | Open, and in its grace period | So far | No | ${byHand}`,
      `held | Open, and on hold | So far | No | ${byHand}`,
      'held | Open, and on hold | So far | Yes | Failed, and waiting for staff',
      `late | Open | No | Yes | ${taken}`,
      `manual | Open | So far | No | ${byHand}`,
      'manual | Open | So far | Yes | Erased by the service',
      'nobody | Open | So far |  | ',
      'refused | Refused | Yes | No | Not finished when the request ended',
      'review | Open | So far | Yes | Collected from the service',
      `running | Open | So far | Yes | ${taken}`,
      'sending | Completed | Yes | Yes | Erased by the service',
      'stuck | Completed | Yes | Yes | Erased by the service',
      `today | Open | So far | Yes | ${taken}`,
      'unapproved | Open, and waiting for approval | So far | No | Waiting for staff, who must approve it',
    ]);
    expect(rows.find((row) => row.Reference === 'again')).toMatchObject({
      Kind: 'Follow-up',
      'Follows request': 'completed',
      'Reason for the follow-up': 'a check found the person still at the service',
    });
    expect(rows.find((row) => row.Reference === 'failed').Failure).toBe('It answered 403.');
    expect(await desk.text()).not.toMatch(/@|raw answer|payload/);
  });

  test('a row has its days in the zone of the request, its reasons and its mails', async () => {
    const { seed, report } = await open();
    const on = (day) => `2026-03-0${day}T23:30:00.000Z`;
    await seed('long', {
      origin: 'post',
      extended_at: on(1),
      ended_as: 'refused',
      ended_at: on(6),
      not_asked: '["teachable"]',
      tasks: [
        {
          status: 'retained',
          asked_at: on(1),
          changed_at: on(4),
          sealed_ground: '=1+1 § 147 AO, "Aufbewahrung"\nfür Belege',
          review_at: '2026-12-31T23:00:00.000Z',
        },
      ],
      log: [
        { action: 'extend', sealed_note: 'Many records.' },
        { action: 'hold', logged_at: on(2), sealed_note: 'A lawsuit.' },
        { action: 'resume', logged_at: on(3) },
        { action: 'hold', logged_at: on(5), sealed_note: 'Wrote to\n<member@example.com> again.' },
        { action: 'refuse', sealed_note: 'It did not come from member@example.com' },
      ],
      notices: [
        { kind: 'acknowledgement', made_at: on(1), sent_at: on(1) },
        { kind: 'extension', made_at: on(2), sent_at: on(2), by_hand: 1 },
        { kind: 'refusal', made_at: on(6) },
      ],
    });
    expect(await report()).toEqual([
      {
        Reference: 'long',
        Kind: 'Erasure',
        'Follows request': '',
        'Reason for the follow-up': '',
        'How it came': 'by post',
        'Time zone': 'Europe/Berlin',
        'Received on': '2026-03-01',
        'Due on': '2026-04-01',
        'Ended on': '2026-03-07',
        Outcome: 'Refused',
        'On time': 'Yes',
        Service: 'MailerLite',
        'Service was asked': 'Tried',
        'First asked on': '2026-03-02',
        'Outcome at the service': 'Data kept',
        'Outcome since': '2026-03-05',
        'Confirmed gone on': '',
        Failure: '',
        [GROUND]: `'=1+1 § 147 AO, "Aufbewahrung"\nfür Belege`,
        'Review on': '2027-01-01',
        'Extended on': '2026-03-02',
        'Reason for the extension': 'Many records.',
        'Reason for the refusal': 'It did not come from [address]',
        Holds:
          'From 2026-03-03 to 2026-03-04: A lawsuit.\n' +
          'From 2026-03-06 to 2026-03-07: Wrote to\n[address] again.',
        'Services left out': 'Teachable',
        'Mails to the person':
          'Acknowledgement sent on 2026-03-02; Extension passed on by hand on 2026-03-03; Refusal not sent',
      },
    ]);
  });

  test('a request is on time until the last moment of its due day', async () => {
    const { seed, report } = await open();
    await seed('a', { ...dueYesterday, completed_at: '2026-03-09T22:59:59.999Z' });
    await seed('b', { ...dueYesterday, completed_at: '2026-03-09T23:00:00.000Z' });
    expect(await report()).toMatchObject([
      { 'Ended on': '2026-03-09', 'On time': 'Yes', Outcome: 'Closed with no service asked' },
      { 'Ended on': '2026-03-10', 'On time': 'No' },
    ]);
  });

  test('a row from an earlier release claims no call, and keeps a ground that has moved on', async () => {
    const { seed, report } = await open();
    await seed('old', {
      time_zone: null,
      completed_at: NOW,
      tasks: [erased, { ...manual, status: 'forgotten', detail: 'by-hand', asked_at: NOW }],
      log: [{ action: 'retain', provider: 'teachable', sealed_note: 'Tax law' }],
    });
    expect(await report()).toMatchObject([
      { 'Time zone': 'UTC', 'Service was asked': 'Yes', 'First asked on': '', [GROUND]: '' },
      { 'Service was asked': 'Not recorded', 'First asked on': '', [GROUND]: 'Tax law' },
    ]);
  });

  test('with no request it has its headings, after the mark by which Excel knows UTF-8', async () => {
    const { url, environment, operator, get } = await open();
    const headers = { authorization: `Bearer ${environment.ADMIN_TOKEN}` };
    const reply = await fetch(`${url}/operator/report.csv`, { headers });
    expect(Buffer.from(await reply.arrayBuffer()).toString()).toMatch(/^\uFEFFReference,.*\r\n$/);
    expect((await operator.get('/operator/log.csv')).text).toMatch(/exported.*report\.csv/);
    expect((await get('/operator/report.csv')).status).toBe(303);
  });
});
