import { type Answer, type HttpCall, headerOf } from './call.ts';

/** Only these headers follow a redirect to another origin. Any other may be a credential. */
const CROSS_ORIGIN_HEADERS = ['accept', 'accept-encoding', 'user-agent'];

function keep(headers: HttpCall['headers'], test: (name: string) => boolean): HttpCall['headers'] {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => test(name)));
}

/**
 * The call that a redirect asks for, if it is safe to make. Browsers turn a POST into a GET on 301
 * and 302; here that would report success for work that was never done.
 */
export function redirected(call: HttpCall, answer: Answer): HttpCall | undefined {
  const { status } = answer;
  const location = headerOf(answer, 'location');
  if (![301, 302, 303, 307, 308].includes(status)) return undefined;
  if (!location || !URL.canParse(location, call.url.href)) return undefined;
  const url = new URL(location, call.url);
  if (url.protocol !== 'https:' && url.protocol !== call.url.protocol) return undefined;

  const next: HttpCall =
    status === 303 && call.method !== 'HEAD'
      ? {
          ...call,
          method: 'GET',
          url,
          headers: keep(call.headers, (name) => !name.startsWith('content-')),
          body: null,
        }
      : { ...call, url };
  const onlyReads = ['GET', 'HEAD'].includes(next.method) && next.body === null;
  if (url.origin === call.url.origin) return onlyReads || status >= 307 ? next : undefined;
  if (!onlyReads) return undefined;
  return { ...next, headers: keep(next.headers, (name) => CROSS_ORIGIN_HEADERS.includes(name)) };
}
