import { describe, expect, test } from 'vitest';
import { databases } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';
import { billing, operate } from './billing.ts';

describe.each(databases)('engine trigger on $name', (backend) => {
  test('runs one tick among two processes, and a failed one is a problem until one succeeds', async () => {
    const app = await operate(billing(), { backend });
    await app.another();
    const [{ done_until: timetable }] = await app.rows('select * from engine_schedules');
    app.partner.answer = () => ({ status: 403 });
    app.rewrite('flows: [');
    expect(await app.cli('trigger', 'nightly')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('The tick has run, and failed. The answer was 403'),
    });
    const [{ text }] = await app.hasProblems('tick-failed nightly');
    expect(text).toContain('403 Forbidden');

    app.partner.answer = () => ({});
    expect(await app.cli('trigger', 'nightly', '--json')).toMatchObject({
      code: 0,
      json: { status: 'done' },
    });
    await app.hasProblems();
    expect(app.api.calls.map(({ body }) => JSON.parse(body))).toEqual(
      Array(2).fill({ scheduledAt: expect.stringMatching(/Z$/) }),
    );
    expect(await app.rows('select * from engine_schedules')).toMatchObject([
      { done_until: timetable },
    ]);
    expect((await app.audited()).map(({ action }) => action)).toEqual(['trigger', 'trigger']);
  });

  test('while nothing runs, one tick waits for the next start however often it is asked for', async () => {
    const app = await operate(billing(), { backend });
    await app.engine.stop();
    app.rewrite('flows: [');
    const first = await app.cli('trigger', 'nightly', '--json');
    expect(first).toMatchObject({ code: 1, json: { status: 'waiting' } });
    const second = await app.cli('trigger', 'nightly', '--json', '--no-wait');
    expect(second).toMatchObject({ code: 0, json: { id: first.json.id } });
    expect(second.stderr).toContain('no other was added');

    app.rewrite(billing());
    const next = await app.another();
    await eventually(async () =>
      expect(await next.rows('select ended from engine_triggers')).toEqual([{ ended: 1 }]),
    );
    expect(app.api.paths()).toEqual(['/nightly']);
  });
});
