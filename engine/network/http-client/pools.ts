/** The connection pools for outbound calls, which go directly or through a proxy. */
import { BlockList, isIP, type LookupFunction } from 'node:net';
import type { Dispatcher } from 'undici';
import { Failure } from '../../core/failure.ts';
import type { Network } from '../../core/settings.ts';

/** These bypass the proxy, which would take them to mean its own host and see local traffic. */
const LOOPBACK = 'localhost, 127.0.0.0/8, ::1';

/** Certificates and keys in PEM. `ca` replaces the system's authorities. */
export interface Tls {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
}

export interface Pools {
  dispatcherFor(url: URL): Dispatcher;
  isProxied(url: URL): boolean;
  destroy(): Promise<void>;
}

const badSetting = (text: string) => new Failure('network', text, { kind: 'transient' });

/** A proxy with no scheme is taken to use HTTP, as it is by other programs. */
function proxyUrl(written: string): string {
  const url = written.includes('://') ? written : `http://${written}`;
  if (URL.canParse(url)) return url;
  throw badSetting('HTTP_PROXY or HTTPS_PROXY is not a URL.');
}

const bare = (host: string) => host.replace(/^\[|\]$|\.$/g, '');
const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** Matches hosts to one `NO_PROXY` entry. Names are not resolved, so ranges match only IPs. */
function hostTest(entry: string): (host: string) => boolean {
  if (entry === '*') return () => true;
  const [written = '', bits] = entry.split('/');
  const address = bare(written);
  if (!isIP(address)) {
    const domain = address.replace(/^\*?\./, '');
    return (host) => host === domain || host.endsWith(`.${domain}`);
  }
  const family = familyOf(address);
  const range = new BlockList();
  try {
    range.addSubnet(address, Number(bits ?? (family === 'ipv6' ? 128 : 32)), family);
  } catch {
    throw badSetting(`NO_PROXY has \`${entry}\`, which is not a range of addresses.`);
  }
  return (host) => isIP(host) !== 0 && range.check(host, familyOf(host));
}

/** Whether a URL is called directly. Loopback always is, unless the list is set and empty. */
export function bypassesProxy(noProxy: string | undefined): (url: URL) => boolean {
  const list = noProxy === '' ? '' : `${LOOPBACK}, ${noProxy ?? ''}`;
  const tests = (list.toLowerCase().match(/[^\s,]+/g) ?? []).map((entry) => {
    const [, host = entry, port] = /^([^:]+|\[.+\]):(\d+)$/.exec(entry) ?? [];
    return { matches: hostTest(host), port };
  });
  return (url) => {
    const [host, used] = [
      bare(url.hostname),
      url.port || (url.protocol === 'https:' ? '443' : '80'),
    ];
    return tests.some(({ matches, port = used }) => port === used && matches(host));
  };
}

/** `lookup` takes the place of the system's resolver for the calls that use no proxy. */
export async function openPools(
  network: Network,
  tls: Tls,
  lookup?: LookupFunction,
): Promise<Pools> {
  const { Agent, ProxyAgent } = await import('undici');
  const { httpProxy, httpsProxy = httpProxy, noProxy, connectTimeout: timeout } = network;
  // A step's `timeout` covers the whole call, so undici's own timeouts are off.
  const options = { headersTimeout: 0, bodyTimeout: 0, connect: { ...tls, timeout } };
  // With `autoSelectFamily` a socket asks for all of a name's addresses, whatever Node's flags say.
  const resolving = lookup && { lookup, autoSelectFamily: true };
  const direct = new Agent({ ...options, connect: { ...options.connect, ...resolving } });
  const [plain, secure] = [httpProxy, httpsProxy].map((proxy) =>
    proxy
      ? // Many proxies allow a tunnel only to the port of HTTPS.
        new ProxyAgent({
          ...options,
          uri: proxyUrl(proxy),
          requestTls: options.connect,
          proxyTls: { timeout },
          proxyTunnel: false,
        })
      : undefined,
  );
  const isDirect = secure && bypassesProxy(noProxy);
  function dispatcherFor(url: URL): Dispatcher {
    const proxy = url.protocol === 'https:' ? secure : plain;
    return proxy && !isDirect?.(url) ? proxy : direct;
  }
  return {
    dispatcherFor,
    isProxied: (url) => dispatcherFor(url) !== direct,
    destroy: async () =>
      void (await Promise.all([direct, plain, secure].map((each) => each?.destroy()))),
  };
}
