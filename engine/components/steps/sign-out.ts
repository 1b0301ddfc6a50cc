import { member } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { sessionName, sessionStore } from '../guards/sessions.ts';

export default defineStep({
  name: 'signOut',
  kind: 'guard',
  needs: ['request', 'own-database'],
  options: option.object("Ends the caller's session, in every process.", { session: sessionName }),
  example: '- signOut: { session: shop }',
  build({ session }, context) {
    const store = sessionStore(session, context);
    return { each: (exchange) => store.end(exchange, member(exchange.request?.headers, 'cookie')) };
  },
});
