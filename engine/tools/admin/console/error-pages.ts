import { toFailure } from '../../../core/failure.ts';
import type { ErrorPage, Request } from '../../../network/http-server/route.ts';
import { markup } from '../../diagram/markup.ts';
import type { ConsoleUser } from './frame/access.ts';
import { type ConsolePage, pageReply } from './frame/page.ts';
import { withCode } from './frame/parts.ts';

export function failurePage(error: unknown): ConsolePage {
  const { message, respondWith, kind } = toFailure(error);
  return {
    title: 'That did not work',
    status: respondWith ?? (kind === 'permanent' ? 500 : 503),
    body: markup`<p class="notice bad" role="alert">${withCode(message)}</p>`,
  };
}

/** Gives a browser a page in place of a problem document, as for an unknown address. */
export function errorPages(userOf?: (request: Request) => ConsoleUser | undefined): ErrorPage {
  return {
    path: '/',
    async draw(request, { status, title, detail }) {
      const [path = ''] = request.url.split('?');
      const root = '../'.repeat(Math.max(0, path.split('/').length - 2));
      const text = status === 404 ? 'The console has no page at this address.' : detail;
      const body = markup`<p class="notice bad" role="alert">${withCode(text)}</p>
        <p><a href="${root}./">Go to the first page</a></p>`;
      const user = userOf?.(request);
      return pageReply({ title, status, body, root }, user && { ...user, path });
    },
  };
}
