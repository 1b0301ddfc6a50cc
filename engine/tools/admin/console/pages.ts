import type { Engine } from '../../../runtime/engine.ts';
import { componentsPage } from './components.ts';
import { deadLetterRoutes } from './dead-letters.ts';
import { endpointsPage } from './endpoints.ts';
import { createFactReader } from './facts.ts';
import { instanceRoutes } from './instances.ts';
import { messagePage } from './message.ts';
import { messagesPage } from './messages.ts';
import { overviewPage } from './overview.ts';
import type { ConsoleRoute } from './page.ts';
import { queuePage } from './queue.ts';
import { queueActions } from './queue-actions.ts';
import { queuesPage } from './queues.ts';

/** Lists what the console serves to somebody who has signed in. */
export function consolePages(engine: Engine): ConsoleRoute[] {
  const readFacts = createFactReader(engine);
  const withFacts = (path: string, page: typeof overviewPage): ConsoleRoute => ({
    method: 'GET',
    path,
    answer: async (context) => page(context, await readFacts()),
  });
  return [
    withFacts('/', overviewPage),
    withFacts('/queues', queuesPage),
    withFacts('/queue', queuePage),
    ...queueActions,
    { method: 'GET', path: '/components', answer: componentsPage },
    { method: 'GET', path: '/messages', answer: messagesPage },
    { method: 'GET', path: '/message', answer: messagePage },
    { method: 'POST', path: '/message', answer: messagePage },
    { method: 'GET', path: '/endpoints', answer: endpointsPage },
    ...deadLetterRoutes(),
    ...instanceRoutes(),
  ];
}
