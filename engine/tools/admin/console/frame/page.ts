import { randomUUID } from 'node:crypto';
import type { Reply, Request } from '../../../../network/http-server/route.ts';
import type { EngineServices } from '../../../../runtime/runtime.ts';
import { type Fragment, type Markup, markup } from '../../../diagram/markup.ts';
import type { QueueStates } from '../../queues/states.ts';
import type { ConsoleUser } from './access.ts';
import { address } from './parts.ts';

export interface PageContext {
  readonly services: EngineServices;
  readonly user: ConsoleUser;
  /** The query, or the form that was posted. */
  readonly fields: URLSearchParams;
  queues(): Promise<QueueStates>;
}

export interface ConsolePage {
  readonly title: string;
  readonly body: Markup;
  readonly status?: number;
  /** The way up to the console, such as `../`, for a page at an address that is deeper. */
  readonly root?: string;
}

/** Who is looking, and at which route. */
type Place = ConsoleUser & { readonly path: string; readonly method?: string };

/** One address of the console. Every POST needs an operator, and goes into the audit log. */
export interface ConsoleRoute {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  /** The fields that may hold a message's data, and are therefore left out of the audit log. */
  readonly unaudited?: readonly string[];
  answer(
    context: PageContext,
    request: Request,
  ): Promise<ConsolePage | Reply> | ConsolePage | Reply;
}

const sections = {
  '/': 'Status',
  '/queues': 'Queues',
  '/messages': 'Messages',
  '/instances': 'Instances',
  '/dead-letters': 'Dead letters',
  '/components': 'Components',
  '/endpoints': 'Endpoints',
};

const protections = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-opener-policy': 'same-origin',
  'cache-control': 'no-store',
};

function csrfField({ csrf }: ConsoleUser): Fragment {
  return csrf && markup`<input type="hidden" name="csrf" value="${csrf}">`;
}

export const mayAct = ({ member }: ConsoleUser) => member?.role !== 'viewer';

/**
 * Draws a form that changes or reveals something, and nothing for a viewer. The field `once` tells
 * a second click on this form from a new request.
 */
export function actionForm(
  user: ConsoleUser,
  path: string,
  fields: Readonly<Record<string, string | number | undefined>>,
  controls: Fragment,
): Fragment {
  if (!mayAct(user)) return undefined;
  const hidden = Object.entries({ ...fields, once: randomUUID() }).map(
    ([name, value]) =>
      value !== undefined && markup`<input type="hidden" name="${name}" value="${value}">`,
  );
  return markup`<form method="post" action="${path}">${csrfField(user)}${hidden}${controls}</form>`;
}

function navigation(place: Place, root: string): Markup {
  const links = Object.entries(sections).map(([path, label]) => {
    const current = path === place.path && markup` aria-current="page"`;
    return markup`<a href="${root}.${path}"${current}>${label}</a>`;
  });
  const role =
    !mayAct(place) &&
    markup`<span class="badge warn">Viewer<span class="extra">: read only</span></span>`;
  const name = place.member && markup`<span class="extra"> ${place.member.name}</span>`;
  const signOut = markup`<form method="post" action="${root}sign-out">${csrfField(place)}${role}
    <button class="quiet">Sign out${name}</button></form>`;
  return markup`<nav aria-label="Console">${links}</nav>${place.csrf && signOut}`;
}

/** Wraps a page in its HTML. Links are relative, so that a proxy can serve it under any path. */
export function pageReply(
  { title, body, status = 200, root = '' }: ConsolePage,
  place?: Place,
  headers?: Reply['headers'],
): Reply {
  // The answer to a form is not refreshed, because its address would give another page.
  const script =
    place?.method === 'GET' && markup`<script type="module" src="console.js"></script>`;
  const document = markup`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · Engine console</title>
  <link rel="icon" href="${root}icon.svg">
  <link rel="stylesheet" href="${root}console.css">
  ${script}
</head>
<body>
  <header><span class="brand"><img src="${root}icon.svg" alt="">Engine</span>${place && navigation(place, root)}</header>
  <main class="${place ? 'wide' : 'narrow'}"><h1>${title}</h1>${body}</main>
</body>
</html>`;
  const type = { 'content-type': 'text/html; charset=utf-8' };
  return { status, headers: { ...type, ...protections, ...headers }, body: document.text };
}

export function redirect(location: string, headers?: Reply['headers']): Reply {
  return { status: 303, headers: { location, ...protections, ...headers } };
}

/** `next` is the page to which a sign-in returns. */
export function signInPage(
  problem: string | undefined,
  hasStaff: boolean,
  next = './',
): ConsolePage {
  const href = address('openid', { next: next === './' ? undefined : next });
  const byName = hasStaff && markup`<p><a href="${href}">Sign in with your work account</a></p>`;
  const body = markup`${byName}<form class="card stack" method="post" action="sign-in">
    ${problem && markup`<p class="notice bad" role="alert">${problem}</p>`}
    <input type="hidden" name="next" value="${next}">
    <label>Admin token
      <input name="token" type="password" autocomplete="current-password" required autofocus>
    </label>
    <button>Sign in</button>
  </form>
  <p class="hint"><code>engine token</code> prints it, when run in the project's folder.</p>`;
  return { title: 'Sign in', body };
}
