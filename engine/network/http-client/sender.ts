import type { Dispatcher } from 'undici';
import { Failure } from '../../core/failure.ts';
import type { Network } from '../../core/settings.ts';
import type { ValueMap } from '../../core/value.ts';
import { asBuffer, isList, isMap, member, setMember, type Value } from '../../core/value.ts';
import { within } from '../../core/within.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import { asciiUrl, URL_HEADERS } from '../../formats/url-headers.ts';
import { tooLarge } from './body.ts';
import type { Answer, HttpSender } from './call.ts';
import { openPools, type Pools, type Tls } from './pools.ts';
import { addressCheck, evidentAddress, publicResolver } from './public-hosts.ts';

const PEEK_TIME = 1000;

type StandInHandler = (adapter: string, call: ValueMap) => Promise<Value>;

interface SenderContext {
  readonly standIn?: StandInHandler;
  readonly network: Network;
  onStop(release: () => Promise<void>): void;
}

/** Opens a sender with pools of its own. Under `engine test`, the stand-ins answer instead. */
export function openSender({ standIn, network, onStop }: SenderContext, tls: Tls = {}): HttpSender {
  const check = addressCheck(network.allowedRanges);
  const send = standIn ? standInSender(standIn) : networkSender(network, tls, check, onStop);
  return (call, signal) => {
    // A socket looks up no host that is an address already, so that is checked here.
    const address = call.onlyPublic && evidentAddress(call.url.hostname);
    if (address) check(address);
    return send(call, signal);
  };
}

function normalizeHeaders(
  received: Readonly<Record<string, Value | undefined>>,
  encoding: 'utf8' | 'latin1',
): Answer['headers'] {
  const headers: Record<string, Value> = {};
  for (const written of Object.keys(received)) {
    const name = written.toLowerCase();
    const value = received[written];
    if (name === 'set-cookie') headers[name] = [value].flat().map(String);
    else setMember(headers, name, isList(value) ? value.map(String).join(', ') : String(value));
    if (URL_HEADERS.includes(name)) headers[name] = asciiUrl(String(headers[name]), encoding);
  }
  return headers;
}

function networkSender(
  network: Network,
  tls: Tls,
  check: (address: string) => void,
  onStop: SenderContext['onStop'],
): HttpSender {
  let pools: Promise<Pools> | undefined;
  /** These are apart, or such a call could reuse a connection whose address was never checked. */
  let publicPools: Promise<Pools> | undefined;
  let resolver: ReturnType<typeof publicResolver> | undefined;
  onStop(async () => {
    resolver?.cancel();
    await Promise.all([pools, publicPools].map(async (each) => (await each)?.destroy()));
  });

  async function anyDispatcher(url: URL): Promise<Dispatcher> {
    pools ??= openPools(network, tls);
    return (await pools).dispatcherFor(url);
  }

  async function publicDispatcher(url: URL): Promise<Dispatcher> {
    resolver ??= publicResolver(check);
    publicPools ??= openPools(network, tls, resolver.lookup);
    const { dispatcherFor, isProxied } = await publicPools;
    // A proxy resolves the name again and dials by itself, so only this first answer is checked.
    if (isProxied(url)) await resolver.resolve(url.hostname);
    return dispatcherFor(url);
  }

  return async ({ method, url, headers, body, onlyPublic }, signal) => {
    const dispatcher = await (onlyPublic ? publicDispatcher(url) : anyDispatcher(url));
    const path = url.pathname + url.search;
    const request = { origin: url.origin, path, method, headers, body, signal };
    const response = await dispatcher.request(request);
    return {
      status: response.statusCode,
      headers: normalizeHeaders(response.headers, 'latin1'),
      async read(limit) {
        const length = Number(response.headers['content-length']);
        if (length <= limit) return asBuffer(await response.body.bytes());
        const chunks: Buffer[] = [];
        let size = 0;
        for await (const chunk of response.body as AsyncIterable<Buffer>) {
          size += chunk.length;
          if (size > limit) throw tooLarge(limit);
          chunks.push(chunk);
        }
        return Buffer.concat(chunks);
      },
      async peek(limit) {
        const chunks: Buffer[] = [];
        async function gather(): Promise<void> {
          let size = 0;
          for await (const chunk of response.body as AsyncIterable<Buffer>) {
            size += chunk.length;
            if (chunks.push(chunk) && size >= limit) break;
          }
        }
        await within(PEEK_TIME, gather());
        if (!response.body.readableEnded) response.body.destroy();
        return Buffer.concat(chunks);
      },
      // The caller needs only the status, so it does not matter if the body breaks off.
      discard: () => response.body.dump().catch(() => {}),
    };
  };
}

function standInSender(standIn: StandInHandler): HttpSender {
  return async ({ onlyPublic: _, ...call }) => {
    const answer = await standIn('http', { ...call, url: call.url.href });
    const status = member(answer, 'status');
    if (typeof status !== 'number') throw new Failure('internal', 'The stand-in gave no status.');
    const headers = member(answer, 'headers');
    const body = member(answer, 'body') ?? '';
    const isRaw = typeof body === 'string' || body instanceof Uint8Array;
    const bytes = Buffer.from(isRaw ? body : stringifyJson(body));
    return {
      status,
      headers: normalizeHeaders(
        {
          ...(!isRaw && { 'content-type': 'application/json' }),
          ...(isMap(headers) && headers),
        },
        'utf8',
      ),
      async read(limit) {
        if (bytes.length > limit) throw tooLarge(limit);
        return bytes;
      },
      peek: async () => bytes,
      async discard() {},
    };
  };
}
