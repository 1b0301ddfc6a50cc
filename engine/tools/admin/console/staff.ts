import type { HttpSender } from '../../../network/http-client/call.ts';
import { openSender } from '../../../network/http-client/sender.ts';
import type { Reply, Request } from '../../../network/http-server/route.ts';
import { openIdFlow } from '../../../network/oauth/openid.ts';
import { memberOf, staffClient } from '../../../network/oauth/staff.ts';
import type { Engine } from '../../../runtime/engine.ts';
import { appendEntry } from '../../../storage/audit/log.ts';
import { markup } from '../../diagram/markup.ts';
import type { ConsoleAccess } from './access.ts';
import { pageReply, redirect } from './page.ts';

/** The page that sends staff to their issuer, and takes them back. */
export function staffSignIn(engine: Engine, access: ConsoleAccess, consoleUrl: string) {
  const { database, keyring, now, graph } = engine.services;
  const { settings } = graph.project;
  const client = staffClient(settings);
  // A reload closes the old graph's connections.
  const sender: HttpSender = (call, signal) => engine.services.shared(openSender)(call, signal);
  const advance = client && openIdFlow(client, { ...engine.services, sender });

  return async (request: Request): Promise<Reply> => {
    if (!advance) return redirect('./');
    const query = new URLSearchParams(/\?.*/.exec(request.url)?.[0]);
    const progress = await advance(`${consoleUrl}/openid`, query, request.headers.cookie ?? '');
    if ('location' in progress)
      return redirect(progress.location, { 'set-cookie': progress.cookie });
    const member = memberOf(progress.claims, settings);
    const entry = { actor: member.name, action: 'console/sign-in', subject: null, details: null };
    await appendEntry(database, keyring, entry, now());
    // The cookie is strict, and would not be sent after a redirect that began at the issuer.
    return pageReply(
      { title: 'Signed in', body: markup`<p><a href="./">Go on</a></p>` },
      undefined,
      {
        refresh: '0; url=./',
        'set-cookie': [progress.cookie, access.startSession(request, member)],
      },
    );
  };
}
