import type { HttpSender } from '../../../network/http-client/call.ts';
import { openSender } from '../../../network/http-client/sender.ts';
import type { Reply, Request } from '../../../network/http-server/route.ts';
import { openIdFlow } from '../../../network/oauth/openid.ts';
import { admitStaff, noteFailedSignIn, staffClient } from '../../../network/oauth/staff.ts';
import type { Engine } from '../../../runtime/engine.ts';
import { appendEntry } from '../../../storage/audit/log.ts';
import { openRefusalLog } from '../../../storage/audit/refusals.ts';
import { markup } from '../../diagram/markup.ts';
import type { ConsoleAccess } from './frame/access.ts';
import { pageReply, redirect } from './frame/page.ts';
import { returnAddress } from './frame/return-address.ts';

const PLACE = 'console/openid';

/** Builds the route that redirects staff to their OpenID issuer, and signs them in on return. */
export function staffSignIn(engine: Engine, access: ConsoleAccess, consoleUrl: string) {
  const { database, keyring, now, graph } = engine.services;
  const { settings } = graph.project;
  const client = staffClient(settings);
  // The sender is looked up for each call, because a reload closes the old graph's pools.
  const sender: HttpSender = (call, signal) => engine.services.shared(openSender)(call, signal);
  const advance = client && openIdFlow(client, { ...engine.services, sender });

  return async (request: Request): Promise<Reply> => {
    if (!advance) return redirect('./');
    const query = new URLSearchParams(/\?.*/.exec(request.url)?.[0]);
    const refusals = engine.services.shared(openRefusalLog);
    const progress = await advance(
      `${consoleUrl}/openid`,
      query,
      request.headers.cookie ?? '',
      () => returnAddress(query.get('next')),
    ).catch(noteFailedSignIn(refusals, PLACE));
    if ('location' in progress)
      return redirect(progress.location, { 'set-cookie': progress.cookie });
    const member = admitStaff(progress.claims, settings, refusals, PLACE);
    const next = returnAddress(progress.kept);
    const entry = { actor: member.name, action: 'console/sign-in', subject: null, details: null };
    await appendEntry(database, keyring, entry, now());
    // A page is sent in place of a redirect. The browser would withhold the `SameSite=Strict`
    // cookie from a chain of redirects that began at the issuer.
    return pageReply(
      { title: 'Signed in', body: markup`<p><a href="${next}">Go on</a></p>` },
      undefined,
      {
        refresh: `0; url=${next}`,
        'set-cookie': [progress.cookie, access.startSession(request, member)],
      },
    );
  };
}
