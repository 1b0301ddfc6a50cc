import { Failure, toFailure } from '../../../core/failure.ts';
import { receive } from '../../../network/http-server/receive.ts';
import type { Reply, Request, Route } from '../../../network/http-server/route.ts';
import type { Engine } from '../../../runtime/engine.ts';
import type { EngineServices } from '../../../runtime/runtime.ts';
import { appendEntry } from '../../../storage/audit/log.ts';
import { markup } from '../../diagram/markup.ts';
import type { QueueStates } from '../queues/states.ts';
import {
  ConsoleAccess,
  type ConsoleUser,
  type Denial,
  isForged,
  LOCKOUT_WINDOW,
} from './access.ts';
import { assetRoutes } from './assets.ts';
import { createOnce } from './once.ts';
import {
  type ConsolePage,
  type ConsoleRoute,
  mayAct,
  pageReply,
  redirect,
  signInPage,
} from './page.ts';
import { consolePages } from './pages.ts';
import { withCode } from './parts.ts';
import { staffSignIn } from './staff.ts';

const FORM_LIMITS = { maxBodySize: 16 * 1024, bodyTimeout: 10_000 };

interface ConsoleOptions {
  readonly engine: Engine;
  readQueues(services: EngineServices): Promise<QueueStates>;
}

function refuse(denial: Denial, tried: boolean, hasStaff: boolean): Reply {
  if (denial === 'too-many') {
    const page = signInPage('Too many wrong tokens. Wait a minute and try again.', hasStaff);
    return pageReply({ ...page, status: 429 }, undefined, {
      'retry-after': `${LOCKOUT_WINDOW / 1000}`,
    });
  }
  const page = signInPage(tried ? 'That is not the admin token.' : undefined, hasStaff);
  return pageReply({ ...page, status: 401 }, undefined, { 'www-authenticate': 'Bearer' });
}

function failurePage(error: unknown): ConsolePage {
  const { message, respondWith, kind } = toFailure(error);
  return {
    title: 'That did not work',
    status: respondWith ?? (kind === 'permanent' ? 500 : 503),
    body: markup`<p class="notice bad" role="alert">${withCode(message)}</p>`,
  };
}

/** Reads the query of a GET or the form of a POST, and refuses a forged form. */
async function readFields(request: Request, user: ConsoleUser): Promise<URLSearchParams> {
  if (request.method !== 'POST') return new URLSearchParams(/\?.*/.exec(request.url)?.[0]);
  const form = new URLSearchParams(String(await receive(request.raw, FORM_LIMITS)));
  if (!isForged(request, user, form)) return form;
  const message = 'The form is out of date, or came from another site. Load its page again.';
  throw new Failure('forbidden', message, { respondWith: 403 });
}

export function consoleRoutes({ engine, readQueues }: ConsoleOptions, url: string): Route[] {
  const { adminToken, now, log, database, keyring } = engine.services;
  const { settings } = engine.services.graph.project;
  const hasStaff = settings.staffIssuer !== undefined;
  const access = new ConsoleAccess(adminToken, url, now);
  const once = createOnce();

  /** Every form changes or reveals something, so it needs an operator and an audit entry. */
  async function authorizeAndAudit(
    user: ConsoleUser,
    { path, unaudited = [] }: ConsoleRoute,
    fields: URLSearchParams,
  ) {
    if (!mayAct(user)) {
      const message = 'You are signed in as a viewer, and only an operator may do this.';
      throw new Failure('forbidden', message, { respondWith: 403 });
    }
    const details = Object.fromEntries(
      [...fields].filter(([name]) => !['csrf', 'once', ...unaudited].includes(name)),
    );
    const event = { actor: user.member?.name ?? 'admin token', action: `console${path}` };
    await appendEntry(database, keyring, { ...event, subject: null, details }, now());
  }

  function guarded(route: ConsoleRoute): Route {
    const { method, path, answer } = route;
    async function handle(request: Request): Promise<Reply> {
      const user = access.identify(request);
      if (typeof user === 'string') return refuse(user, false, hasStaff);
      const { services } = engine;
      try {
        const fields = await readFields(request, user);
        const context = { services, fields, user, queues: () => readQueues(services) };
        const isAction = method === 'POST' && path !== '/sign-out';
        const act = () =>
          authorizeAndAudit(user, route, fields).then(() => answer(context, request));
        const result = await (isAction ? once(path, fields, act) : answer(context, request));
        return 'title' in result ? pageReply(result, { ...user, path }) : result;
      } catch (error) {
        return pageReply(failurePage(error), { ...user, path });
      }
    }
    return { methods: [method], path, handle };
  }

  async function signIn(request: Request): Promise<Reply> {
    const result = access.signIn(request, (await readFields(request, {})).get('token') ?? '');
    if (typeof result !== 'string') return redirect('./', { 'set-cookie': result.cookie });
    if (result === 'unknown') log.warn({}, 'A sign-in to the console was refused');
    return refuse(result, true, hasStaff);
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
    ...consolePages(engine).map(guarded),
  ];
}
