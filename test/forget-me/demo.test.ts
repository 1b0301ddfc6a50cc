import { expect, test } from 'vitest';
import { serve } from '../support/command.ts';
import { eventually, scratchFolder } from '../support/services.ts';
import { signIn } from './visitor.ts';

test('the demo goes from its printed calls to a receipt with no settings', async () => {
  const environment = { ENGINE_DATA_DIR: scratchFolder() };
  const engine = await serve({ args: ['--profile', 'demo'], environment });
  const printed = (pattern) =>
    eventually(() => {
      expect(engine.output.stdout).toMatch(pattern);
      return pattern.exec(engine.output.stdout)[0];
    });
  async function paste(pattern) {
    const line = await printed(pattern);
    const headers = [...line.matchAll(/-H ['"](.+?): (.+?)['"]/g)].map((found) => found.slice(1));
    const body = /-d '(.+)'/.exec(line)[1];
    return fetch(/http:\S+/.exec(line)[0], { method: 'POST', headers, body });
  }

  expect((await paste(/curl .*\/webhook\/.*\n/)).status).toBe(202);
  await eventually(async () => {
    const { subscriptions } = await (await paste(/curl .*\/api\/lookups.*\n/)).json();
    expect(subscriptions).toMatchObject([{ provider: 'demo', status: 'created' }]);
  });

  const visitor = await signIn(engine, 'someone@example.com', () =>
    printed(/http\S+\/sign-in\/\S+/),
  );
  expect((await visitor.get('/')).text).toContain('Demo Newsletter');
  await visitor.submit('/forget');
  await printed(/request is complete[\s\S]*Demo Newsletter: erased/);
});
