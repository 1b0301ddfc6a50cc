import { describe, expect, test } from 'vitest';
import { databases } from '../support/engine.ts';
import { latch, service } from '../support/service.ts';
import { eventually } from '../support/services.ts';
import { ADMIN_TOKEN, mailerLiteEvent, OPERATOR, startForgetMe } from './support.ts';
import { visitorOf } from './visitor.ts';

describe.each(databases)('on $name', (backend) => {
  test('a lost key, silence and a wrong signature are each mailed once, and shown', async () => {
    const world = { status: 200, days: 0 };
    const { url } = await service(() => ({ status: world.status, body: {} }), {
      role: 'MailerLite in trouble',
    });
    const app = await startForgetMe({
      backend,
      now: () => Date.now() + world.days * 86_400_000,
      environment: {
        MAILERLITE_BASE_URL: url,
        STRIPE_API_KEY: 'the-key',
        STRIPE_BASE_URL: (await service(() => ({ body: {} }), { role: 'Stripe' })).url,
        STRIPE_WEBHOOK_SECRET: 'whsec_the-secret',
      },
    });
    const operator = visitorOf(app, { authorization: `Bearer ${ADMIN_TOKEN}` });
    async function check() {
      await operator.submit('/operator/providers');
      return (await operator.get('/operator/providers')).text
        .replace(/<[^>]+>/g, ' ')
        .replace(/\s+/g, ' ');
    }
    const mailed = async (name) => (await app.smtp.take(OPERATOR, new RegExp(name))).text;

    await app.webhook('mailerlite', mailerLiteEvent('no address'));
    await eventually(async () => expect(await app.deadLetters()).toHaveLength(1));
    expect(await check()).toMatch(
      /MailerLite Key Works .*? Not signed The last came on .*? could not be read: 1/,
    );

    world.status = 401;
    expect(await check()).toMatch(/MailerLite Key Failed .*?401/);
    expect(await check()).not.toContain('The call was');
    expect(await mailed('MailerLite')).toMatch(/Its check failed.*401[^.]*\.\n/);
    await check();
    [world.status, world.days] = [200, 15];
    expect(await check()).toContain('Silent');
    expect(await mailed('MailerLite')).toMatch(/^- It has sent no webhook for 14 days.*\n\n/);

    expect((await app.post(await app.pathFor('stripe'), {})).status).toBe(401);
    expect(await check()).toMatch(/Stripe .*? Signed Silent Wrong signature/);
    expect(await mailed('Stripe')).toContain('wrong signature');
    expect(app.smtp.mails).toEqual([]);
  });

  test('checks that run at the same time mail a trouble once', async () => {
    const CHECKS = 6;
    const allAsked = latch();
    const { url, calls } = await service(async () => {
      if (calls.length === CHECKS) allAsked.open();
      await allAsked.opened;
      return { status: 401 };
    });
    const app = await startForgetMe({ backend, environment: { MAILERLITE_BASE_URL: url } });

    await Promise.all(Array.from({ length: CHECKS }, () => app.run('check-providers')));

    const unsent = "select queue from engine_queue_messages where queue = 'forgetme-mail'";
    await eventually(async () => expect(await app.rows(unsent)).toEqual([]));
    expect(app.smtp.mails.map(({ subject }) => subject)).toEqual([
      'MailerLite needs your attention',
    ]);
  });
});
