import { parse as parseCookie } from 'cookie';
import type { InjectOptions } from 'fastify';
import type { ValueMap } from '../../core/value.ts';
import type { Served } from '../../network/http-server/route.ts';
import type { EngineServices } from '../../runtime/runtime.ts';
import type { HttpContent } from './body.ts';
import { bodyValue } from './observed.ts';

export type TestClient = (method: string, path: string, content: HttpContent) => Promise<ValueMap>;

/** Sends requests through the real router, with no socket. Like a browser, it keeps cookies. */
export function createClient(routes: readonly Served[], services: EngineServices): TestClient {
  const { graph, log, now, publicUrl } = services;
  const cookies = new Map<string, { readonly pair: string; readonly expires: number }>();
  const build = async () =>
    (await import('../../network/http-server/app.ts')).buildApp(
      routes,
      graph.project.settings.trustedProxies,
      log,
    );
  let app: ReturnType<typeof build> | undefined;

  function keep(setCookie: string): void {
    const [pair = '', ...rest] = setCookie.split(';');
    const { 'max-age': maxAge, expires: date } = parseCookie(rest.join(';').toLowerCase());
    const expires = maxAge ? now() + Number(maxAge) * 1000 : Date.parse(date ?? '9999');
    cookies.set(pair.replace(/=.*/, ''), { pair, expires });
  }

  return async (method, path, { headers, bytes }) => {
    app ??= build();
    const live = [...cookies.values()].filter(({ expires }) => expires > now());
    const cookie = live.map(({ pair }) => pair).join('; ');
    const response = await (await app).inject({
      method: method as InjectOptions['method'],
      url: path.startsWith(publicUrl()) ? path.slice(publicUrl().length) || '/' : path,
      headers: { host: new URL(publicUrl()).host, ...(cookie && { cookie }), ...headers },
      payload: bytes,
    });
    for (const each of [response.headers['set-cookie'] ?? []].flat()) keep(each);
    const received = Object.entries(response.headers).map(([name, value]) => [
      name,
      [value].flat().join(', '),
    ]);
    return {
      status: response.statusCode,
      headers: Object.fromEntries(received),
      body: bodyValue(response.rawPayload, response.headers['content-type'] as string | undefined),
      text: response.body,
    };
  };
}
