// Requests in every state, written straight into the tables, for tests of the operator's pages.
import { sealText } from '../../engine/formats/sealed-text.ts';
import { ADMIN_TOKEN, startForgetMe } from './support.ts';
import { visitorOf } from './visitor.ts';

/** It is 10 March in Berlin, and still 9 March in UTC. */
export const NOW = '2026-03-09T23:30:00.000Z';

const literal = (value) => (value === null ? 'null' : `'${String(value).replaceAll("'", "''")}'`);

/** Starts forget-me at `NOW`, in Berlin. `clock.now` moves the time. */
export async function openDesk({ environment, ...options } = {}) {
  const clock = { now: NOW };
  const app = await startForgetMe({
    ...options,
    now: () => Date.parse(clock.now),
    environment: { PORTAL_TIME_ZONE: 'Europe/Berlin', ...environment },
  });

  function insert(table, row) {
    const values = Object.entries(row).map(([name, value]) =>
      literal(
        name.startsWith('sealed_') && value ? sealText(app.engine.services.keyring, value) : value,
      ),
    );
    return app.rows(`insert into ${table} (${Object.keys(row)}) values (${values})`);
  }

  /** Adds a request that came on 1 March in Berlin. It is open unless `columns` end it. */
  async function seed(id, { tasks = [], log = [], notices = [], ...columns } = {}) {
    const isOpen = !columns.completed_at && !columns.ended_at;
    await insert('erasures', {
      id,
      person: id,
      open_for: isOpen ? id : null,
      sealed_address: isOpen ? `${id}@example.com` : null,
      origin: 'portal',
      time_zone: 'Europe/Berlin',
      requested_at: '2026-02-28T23:30:00.000Z',
      due_at: '2026-03-31T22:30:00.000Z',
      overdue_at: '2026-04-01T22:00:00.000Z',
      ...columns,
    });
    const task = { erasure: id, person: id, provider: 'mailerlite', changed_at: NOW };
    for (const each of tasks) await insert('tasks', { ...task, echoes_until: NOW, ...each });
    for (const [number, each] of log.entries())
      await insert('erasure_log', { erasure: id, number, logged_at: NOW, ...each });
    for (const [number, each] of notices.entries()) {
      const notice = { id: `${id}-${number}`, erasure: id, kind: 'receipt', made_at: NOW };
      await insert('erasure_notices', { ...notice, ...each });
    }
  }

  const operator = visitorOf(app, { authorization: `Bearer ${ADMIN_TOKEN}` });
  return { ...app, clock, seed, operator };
}

/** The words of a page, without its tags. */
export const wordsOf = (html) =>
  html
    .replace(/<\/?(?:a|code|strong)\b[^>]*>/g, '')
    .replace(/<[^>]+>/g, ' ')
    .replace(/\s+/g, ' ');

export const manual = { provider: 'teachable', status: 'forget_manual', detail: 'no-api' };
export const running = { status: 'forget_pending', detail: 'awaiting-report', asked_at: NOW };
export const erased = { status: 'forgotten', detail: 'erased', asked_at: NOW };
export const failed = {
  status: 'forget_failed',
  asked_at: NOW,
  error: `It answered 403. The call was DELETE /subscribers/\${{ payload }} at api.example.com.`,
  answer_status: 403,
  sealed_answer: 'The raw answer',
};

/** Its due day is 10 March in Berlin. */
export const dueToday = {
  requested_at: '2026-02-09T23:00:00.000Z',
  due_at: '2026-03-09T23:00:00.000Z',
  overdue_at: '2026-03-10T23:00:00.000Z',
};
/** Its due day is 9 March in Berlin. */
export const dueYesterday = {
  requested_at: '2026-02-09T12:00:00.000Z',
  due_at: '2026-03-09T12:00:00.000Z',
  overdue_at: '2026-03-09T23:00:00.000Z',
};

export const EVERY_STATE = {
  running: { tasks: [running] },
  manual: { tasks: [manual, erased] },
  failed: { tasks: [failed] },
  nobody: {},
  unapproved: { unapproved: 'signed', tasks: [{ ...manual, detail: 'unapproved-request' }] },
  grace: { grace_until: '2026-03-12T00:00:00.000Z', tasks: [manual] },
  held: { held_at: NOW, tasks: [manual, failed] },
  review: { copy_of: 'review', tasks: [{ status: 'collected', detail: 'found' }] },
  today: { ...dueToday, tasks: [running] },
  late: { ...dueYesterday, copy_of: 'late', tasks: [running] },
  completed: { ...dueYesterday, completed_at: '2026-03-01T12:00:00.000Z', tasks: [erased] },
  refused: { ended_as: 'refused', ended_at: NOW, tasks: [{ status: 'forget_cancelled' }] },
  sending: { completed_at: NOW, tasks: [erased], notices: [{ sealed_text: 'Done' }] },
  stuck: {
    completed_at: NOW,
    tasks: [erased],
    notices: [{ sealed_text: 'Done', made_at: '2026-03-09T12:00:00.000Z' }],
  },
  again: {
    ...dueToday,
    origin: 'follow-up',
    follows: 'completed',
    finding: 'still-there',
    tasks: [{ status: 'forget_manual', detail: 'still-there' }],
  },
};

export async function seedEveryState({ seed }) {
  for (const [id, request] of Object.entries(EVERY_STATE)) await seed(id, request);
}
