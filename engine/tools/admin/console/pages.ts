import { componentsPage } from './components.ts';
import { deadLetterRoutes } from './dead-letters.ts';
import { endpointsPage } from './endpoints.ts';
import { instanceRoutes } from './instances.ts';
import { messagePage } from './message.ts';
import { messagesPage } from './messages.ts';
import { overviewPage } from './overview.ts';
import type { ConsoleRoute } from './page.ts';

/** Lists what the console serves to somebody who has signed in. */
export function consolePages(): ConsoleRoute[] {
  return [
    { method: 'GET', path: '/', answer: overviewPage },
    { method: 'GET', path: '/components', answer: componentsPage },
    { method: 'GET', path: '/messages', answer: messagesPage },
    { method: 'GET', path: '/message', answer: messagePage },
    { method: 'POST', path: '/message', answer: messagePage },
    { method: 'GET', path: '/endpoints', answer: endpointsPage },
    ...deadLetterRoutes(),
    ...instanceRoutes(),
  ];
}
