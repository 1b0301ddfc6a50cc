import { toFailure } from '../../core/failure.ts';
import { createMessage } from '../../core/message.ts';
import { describeRequest } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import type { ErrorPage } from '../../network/http-server/route.ts';
import { causeOf } from '../../queues/attempts/outcome.ts';
import { routePath, serves } from './http/route.ts';

export default defineSource({
  name: 'errorPage',
  options: option
    .object('Runs when a browser would get a problem document, and gives it a page instead.', {
      path: routePath('It applies at and under this path. The longest wins.').default('/'),
    })
    .refine((read, place) => {
      serves(['ERROR'], read.path, place);
      return read;
    }),
  details:
    'The payload is the problem: `status`, `title` and `detail`. If the detail is the message of ' +
    'a failure, it also has its `code`, which is `failed` for a `fail` step. The reply keeps the status. If ' +
    'the flow fails or sets no reply, the document is sent. A browser is a client that accepts ' +
    '`text/html`, and sends neither JSON nor an `Authorization` header.',
  example: 'errorPage: {}',
  build({ path }, { deliver, now, log, flowName }) {
    const draw: ErrorPage['draw'] = async (request, problem) => {
      const message = createMessage({ ...problem }, {}, now());
      try {
        return (await deliver(message, { request: describeRequest(request) })).reply;
      } catch (error) {
        const cause = causeOf(toFailure(error), flowName);
        log.error({ id: message.id, ...cause }, 'An error page failed');
        return undefined;
      }
    };
    return { routes: [{ path, draw }] };
  },
});
