import { describe, expect, test } from 'vitest';
import { backends, start } from '../support/engine.ts';
import { startProxy } from '../support/proxy.ts';
import { latch, service } from '../support/service.ts';
import { eventually } from '../support/services.ts';

const project = ({ url }) => `
connections:
  crm:
    type: http
    baseUrl: ${url}
    auth: { type: oauth2, tokenUrl: "${url}/token", clientId: a, refreshToken: "\${FIRST}" }
flows:
  call: { steps: [http: { connection: crm, url: /me }] }`;

describe.runIf(backends.postgres.available)('a refresh token', () => {
  /** One process has sent the token, and has then lost the database and its lease. */
  async function cutOff() {
    const [used, answer] = [[], latch()];
    const api = await service(async ({ url, body }) => {
      if (url !== '/token') return {};
      const n = used.push(new URLSearchParams(body).get('refresh_token'));
      if (n === 1) await answer.opened;
      return {
        body: { access_token: `access-${n}`, refresh_token: `refresh-${n}`, expires_in: 3600 },
      };
    });
    const other = await start(project(api), {
      backend: backends.postgres,
      environment: { FIRST: 'refresh-0' },
    });
    const proxy = await startProxy(other.environment.DATABASE_URL);
    const first = await start(other, {
      environment: { ...other.environment, DATABASE_URL: proxy.url },
    });
    const calling = first.run('call').catch(() => {});
    await eventually(() => expect(used).toHaveLength(1));
    proxy.cut();
    await other.rows('update engine_claims set expires_at = 0 where holder is not null');
    await expect(other.run('call')).rejects.toMatchObject({
      code: 'unknown-outcome',
      kind: 'deferred',
    });
    function reconnect() {
      answer.open();
      proxy.restore();
      return calling;
    }
    return { used, other, reconnect };
  }

  test('is not used again while its user is cut off, and the new one is shared afterwards', async () => {
    const { used, other, reconnect } = await cutOff();
    await reconnect();
    await eventually(() => other.run('call'));
    expect(used).toEqual(['refresh-0']);
  });

  test('is tried again once the wait for its result has run out', async () => {
    const { used, other, reconnect } = await cutOff();
    await other.rows('update engine_claims set expires_at = expires_at - 300000');
    await other.run('call');
    expect(used).toEqual(['refresh-0', 'refresh-0']);
    await reconnect();
  });
});
