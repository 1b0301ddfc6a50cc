// CORS lives in the router, and not in a route, because many replies never come from a route: a
// preflight, a 404, a 405, and a URL that cannot be read. A browser hides each of them from the page
// unless it has the same headers as any other reply.
import { problemReply } from './reply.ts';
import type { CorsPolicy, Reply, Request, Route } from './route.ts';

/** A page can read these without being told that it may, or can never read them. */
const NEVER_EXPOSED = /^(?:cache-control|content-(?:language|length|type)|set-cookie|vary)$/;
const PREFLIGHT_VARY = 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers';
const SUBDOMAINS = /^[a-z\d-]+(?:\.[a-z\d-]+)*$/;

function fits(pattern: string, origin: string): boolean {
  const [start = '', end] = pattern.split('*');
  if (end === undefined) return pattern === origin;
  const middle = origin.slice(start.length, -end.length);
  return origin.startsWith(start) && origin.endsWith(end) && SUBDOMAINS.test(middle);
}

/** Gives the headers that let a page of this origin in, if the policy does. */
function grant({ origins, credentials }: CorsPolicy, origin: string | undefined) {
  if (origins.includes('*')) return { 'access-control-allow-origin': '*' };
  if (origin === undefined || !origins.some((pattern) => fits(pattern, origin))) return undefined;
  return {
    'access-control-allow-origin': origin,
    ...(credentials && { 'access-control-allow-credentials': 'true' }),
  };
}

/** The policy alone decides, so any CORS headers of the reply's own are dropped. */
export function withCors(reply: Reply, policy: CorsPolicy, request: Request): Reply {
  const own = Object.entries(reply.headers ?? {}).filter(
    ([name]) => !name.startsWith('access-control-'),
  );
  const headers = Object.fromEntries(own);
  const granted = grant(policy, request.headers.origin);
  const exposed = own.map(([name]) => name).filter((name) => !NEVER_EXPOSED.test(name));
  if (granted && exposed.length > 0) headers['access-control-expose-headers'] = exposed.join(', ');
  // A request with no origin needs this too, or a cache would give its reply to a browser.
  if (!policy.origins.includes('*'))
    headers.vary = [headers.vary ?? [], 'Origin'].flat().join(', ');
  return { ...reply, headers: { ...headers, ...granted } };
}

const segmentsOf = (path: string) => path.replace(/\/$/, '').split('/').slice(1);

/** The router prefers plain text to a parameter, and that to `*`, from left to right. */
const precedence = (segments: readonly string[]) =>
  segments.map((each) => (each === '*' ? 2 : each.startsWith(':') ? 1 : 0)).join('');

function matches(pattern: readonly string[], path: readonly string[]): boolean {
  const isOpen = pattern.at(-1) === '*';
  if (isOpen ? path.length < pattern.length : path.length !== pattern.length) return false;
  return pattern.every((each, at) => each === '*' || each.startsWith(':') || each === path[at]);
}

function decoded(segment: string): string {
  try {
    return decodeURI(segment);
  } catch {
    return segment;
  }
}

/** Serves CORS for the requests that reach no route. It gives nothing if no route has a policy. */
export function corsOf(routes: readonly Route[]) {
  if (!routes.some(({ cors }) => cors)) return undefined;
  const ranked = routes
    .map((route) => ({ ...route, segments: segmentsOf(route.path) }))
    .sort((a, b) => precedence(a.segments).localeCompare(precedence(b.segments)));

  /**
   * Gives the policy of the route that would serve the request. For a 405 it borrows one from the
   * same path, and for a 404 from a path with the same first segment, such as `/v1`.
   */
  function policyFor({ url, headers }: Request, method: string): CorsPolicy | undefined {
    const path = segmentsOf(url.replace(/\?.*/s, '')).map(decoded);
    const here = ranked.filter(({ segments }) => matches(segments, path));
    const serving = here.find(({ methods }) => methods.includes(method));
    if (serving) return serving.cors;
    const near = here.length > 0 ? here : ranked.filter(({ segments }) => segments[0] === path[0]);
    const policies = near.flatMap(({ cors }) => cors ?? []);
    return policies.find((policy) => grant(policy, headers.origin)) ?? policies[0];
  }

  /** Gives nothing unless the request is a preflight that some policy covers. */
  function answerPreflight(request: Request): Reply | undefined {
    const { origin, 'access-control-request-method': method } = request.headers;
    const policy = request.method === 'OPTIONS' && origin && method && policyFor(request, method);
    if (!policy) return undefined;
    const granted = grant(policy, origin);
    if (!granted)
      return problemReply(403, 'Pages of this origin may not call here.', { vary: PREFLIGHT_VARY });
    const asked = request.headers['access-control-request-headers'];
    const headers = {
      ...granted,
      'access-control-allow-methods': method,
      ...(asked && { 'access-control-allow-headers': asked }),
      'access-control-max-age': String(Math.floor(policy.maxAge / 1000)),
      vary: PREFLIGHT_VARY,
    };
    return { status: 204, headers };
  }

  return { policyFor, answerPreflight };
}
