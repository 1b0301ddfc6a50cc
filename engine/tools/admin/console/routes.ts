import { Failure } from '../../../core/failure.ts';
import { receive } from '../../../network/http-server/receive.ts';
import type { Reply, Request, Route, Served } from '../../../network/http-server/route.ts';
import type { Engine } from '../../../runtime/engine.ts';
import type { EngineServices } from '../../../runtime/runtime.ts';
import { appendEntry } from '../../../storage/audit/log.ts';
import { openRefusalLog, type RefusedRequest } from '../../../storage/audit/refusals.ts';
import type { InstanceCounter } from '../queues/instance-counts.ts';
import type { QueueStates } from '../queues/states.ts';
import { assetRoutes } from './assets.ts';
import { errorPages, failurePage } from './error-pages.ts';
import {
  actorOf,
  ConsoleAccess,
  type ConsoleUser,
  type Denial,
  isForged,
  LOCKOUT_WINDOW,
} from './frame/access.ts';
import { type ConsoleRoute, mayAct, pageReply, redirect, signInPage } from './frame/page.ts';
import { pageOf, returnAddress } from './frame/return-address.ts';
import { createOnce } from './once.ts';
import { consolePages } from './pages.ts';
import { staffSignIn } from './staff.ts';

const FORM_LIMITS = { maxBodySize: 16 * 1024, bodyTimeout: 10_000 };

const denials = {
  'no-session': 'You are not signed in, so nothing was done. Sign in, and send the form again.',
  'wrong-token': 'That is not the admin token.',
  'too-many-tries': 'Too many wrong tokens. Wait a minute and try again.',
};

const prohibitions = {
  'forged-form': 'The form is out of date, or came from another site. Load its page again.',
  viewer: 'You are signed in as a viewer, and only an operator may do this.',
};

interface ConsoleOptions {
  readonly engine: Engine;
  readonly countInstances: InstanceCounter;
  readQueues(services: EngineServices): Promise<QueueStates>;
}

export function consoleRoutes(
  { engine, readQueues, countInstances }: ConsoleOptions,
  url: string,
): Served[] {
  const { adminToken, now, log, database, keyring } = engine.services;
  const { settings } = engine.services.graph.project;
  const hasStaff = settings.staffIssuer !== undefined;
  const access = new ConsoleAccess(adminToken, url, now);
  const once = createOnce();

  function record(reason: RefusedRequest['reason'], path: string, actor?: string): void {
    engine.services.shared(openRefusalLog).record({ reason, place: `console${path}`, actor });
  }

  /** Gives the sign-in page, which leads on to `next`. */
  function deny(denial: Denial, { method }: Request, path: string, next: string): Reply {
    if (denial !== 'no-session') record(denial, path);
    const isExpected = denial === 'no-session' && (method === 'GET' || path === '/sign-out');
    const page = signInPage(isExpected ? undefined : denials[denial], hasStaff, next);
    return denial === 'too-many-tries'
      ? pageReply({ ...page, status: 429 }, undefined, {
          'retry-after': `${LOCKOUT_WINDOW / 1000}`,
        })
      : pageReply({ ...page, status: 401 }, undefined, { 'www-authenticate': 'Bearer' });
  }

  function forbid(reason: keyof typeof prohibitions, path: string, user?: ConsoleUser): never {
    record(reason, path, user && actorOf(user));
    throw new Failure('forbidden', prohibitions[reason], { respondWith: 403 });
  }

  /** Reads the query of a GET or the form of a POST, and refuses a forged form. */
  async function readFields(request: Request, path: string, user?: ConsoleUser) {
    if (request.method !== 'POST') return new URLSearchParams(/\?.*/.exec(request.url)?.[0]);
    const form = new URLSearchParams(String(await receive(request.raw, FORM_LIMITS)));
    return isForged(request, user ?? {}, form) ? forbid('forged-form', path, user) : form;
  }

  /** Every form changes or reveals something, so it needs an operator and an audit entry. */
  async function authorizeAndAudit(
    user: ConsoleUser,
    { path, unaudited = [] }: ConsoleRoute,
    fields: URLSearchParams,
  ) {
    if (!mayAct(user)) forbid('viewer', path, user);
    const details = Object.fromEntries(
      [...fields].filter(([name]) => !['csrf', 'once', ...unaudited].includes(name)),
    );
    const event = { actor: actorOf(user), action: `console${path}` };
    await appendEntry(database, keyring, { ...event, subject: null, details }, now());
  }

  function guarded(route: ConsoleRoute): Route {
    const { method, path, answer } = route;
    async function handle(request: Request): Promise<Reply> {
      // The router ignores a slash at the end, but the page's relative links would not.
      if (method === 'GET' && /^[^?]+\/(\?|$)/.test(request.url))
        return redirect(`.${returnAddress(`.${request.url.replace(/\/(?=\?|$)/, '')}`)}`);
      const user = access.identify(request);
      if (typeof user === 'string') {
        // A form is not sent again after the sign-in, so that leads back to the form's page.
        const wanted = method === 'GET' ? request.url : request.headers.referer;
        return deny(user, request, path, pageOf(wanted));
      }
      const { services } = engine;
      const place = { ...user, path, method };
      try {
        const fields = await readFields(request, path, user);
        const context = { services, fields, user, queues: () => readQueues(services) };
        const isAction = method === 'POST' && path !== '/sign-out';
        const act = () =>
          authorizeAndAudit(user, route, fields).then(() => answer(context, request));
        const result = await (isAction ? once(path, fields, act) : answer(context, request));
        return 'title' in result ? pageReply(result, place) : result;
      } catch (error) {
        return pageReply(failurePage(error), place);
      }
    }
    return { methods: [method], path, handle };
  }

  async function signIn(request: Request): Promise<Reply> {
    const form = await readFields(request, '/sign-in');
    const next = returnAddress(form.get('next'));
    const result = access.signIn(request, form.get('token') ?? '');
    if (typeof result !== 'string') return redirect(next, { 'set-cookie': result.cookie });
    if (result === 'wrong-token') log.warn({}, 'A sign-in to the console was refused');
    return deny(result, request, '/sign-in', next);
  }

  const signInByName = staffSignIn(engine, access, settings.consoleUrl ?? url);

  return [
    ...assetRoutes,
    { methods: ['GET'], path: '/sign-in', handle: async () => redirect('./') },
    {
      methods: ['POST'],
      path: '/sign-in',
      handle: (request) => signIn(request).catch((error) => pageReply(failurePage(error))),
    },
    {
      methods: ['GET'],
      path: '/openid',
      handle: (request) => signInByName(request).catch((error) => pageReply(failurePage(error))),
    },
    guarded({
      method: 'POST',
      path: '/sign-out',
      answer: (_, request) => redirect('./', { 'set-cookie': access.signOut(request) }),
    }),
    ...consolePages(engine, countInstances).map(guarded),
    errorPages((request) => {
      const user = access.identify(request);
      return typeof user === 'string' ? undefined : user;
    }),
  ];
}
