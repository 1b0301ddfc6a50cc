import * as option from '../../../kit/options.ts';
import { child } from '../../../language/yaml/node.ts';

const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/(?:(?:\*\.)?[a-z\d_.-]+|\[[\da-f:]+\])(?::\d+)?$/;

/** Gives the origin as a browser would send it, if the text is near enough to one. */
function asSent(written: string): string | undefined {
  const url = written.includes('://') ? written : `https://${written}`;
  if (!URL.canParse(url)) return undefined;
  const { protocol, host } = new URL(url);
  const origin = `${protocol}//${host}`;
  return ORIGIN.test(origin) && host !== 'null' ? origin : undefined;
}

const origin = option
  .text('An origin such as `https://app.example`, `https://*.app.example`, or `*` for any.')
  .refine((written, { refuse }) => {
    const sent = asSent(written);
    if (written === '*' || written === sent) return written;
    return refuse({
      code: 'invalid-value',
      message: 'This is not an origin that a page can have, so it would let no page in.',
      remedy: sent
        ? `Write \`${sent}\`.`
        : 'Write a scheme and a host, as in `https://app.example`. Several go in a list.',
    });
  });

export const corsOption = option
  .object('Lets [pages of other origins](../http-api.md#browsers) call it, and read any reply.', {
    origins: option.oneOrMore(origin),
    credentials: option.boolean("Whether they may send the browser's cookies.").default(false),
    maxAge: option.duration('How long a browser may remember a preflight.').default('10m'),
  })
  .refine((read, { node, refuse }) => {
    if (!read.credentials || !read.origins.includes('*')) return read;
    return refuse({
      at: child(node, 'credentials')?.at,
      code: 'conflicting-keys',
      message: "With `*`, any site could then act with a visitor's cookies.",
      remedy: 'List the origins, or remove `credentials`. A key in a header does not need it.',
    });
  })
  .optional();
