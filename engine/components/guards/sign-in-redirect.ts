import { asciiUrl } from '../../formats/url-headers.ts';
import * as option from '../../kit/options.ts';
import type { Place } from '../../language/options/option.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import type { Reply, Request } from '../../network/http-server/route.ts';

export const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];
const lapsed = problemReply(401, 'The session has ended, so nothing was done.');

/** The options that say what becomes of a caller who has no session. */
export const signInFields = {
  signIn: option
    .text('A caller with no session is sent to this path. Without it, they get 401.')
    .optional(),
  returnParam: option
    .text(
      'A query parameter of `signIn`, in which a browser [brings the page that it asked for](../staff.md#returning-after-a-sign-in). A form that it sent gets 401 instead.',
    )
    .optional(),
};

interface SignInOptions {
  readonly signIn: string | undefined;
  readonly returnParam: string | undefined;
}

export type Refuse = (request: Request) => Reply;

export function checkSignIn<T extends SignInOptions>(read: T, { refuse }: Place): T {
  if (read.signIn || !read.returnParam) return read;
  const message = '`returnParam` has no sign-in page to go to.';
  return refuse({ code: 'missing-key', message, remedy: 'Add `signIn`.' });
}

const redirect = (url: string): Reply => ({ status: 303, headers: { location: asciiUrl(url) } });

export function refusalFor({ signIn, returnParam }: SignInOptions, otherwise: Reply): Refuse {
  if (!signIn) return () => otherwise;
  return ({ method, url, headers }) => {
    if (!returnParam || !/text\/html/i.test(headers.accept ?? '')) return redirect(signIn);
    // A form is not sent again after the sign-in, and a redirect would hide that it was lost.
    if (!SAFE_METHODS.includes(method)) return lapsed;
    const query = new URLSearchParams({ [returnParam]: url });
    return redirect(
      signIn.replace(/^[^#]*/, (page) => `${page}${page.includes('?') ? '&' : '?'}${query}`),
    );
  };
}
