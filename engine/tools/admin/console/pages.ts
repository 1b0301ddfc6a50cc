import type { Engine } from '../../../runtime/engine.ts';
import type { InstanceCounter } from '../queues/instance-counts.ts';
import { componentsPage } from './components.ts';
import { deadLetterRoutes } from './dead-letters/dead-letters.ts';
import { endpointsPage } from './endpoints.ts';
import type { ConsoleRoute } from './frame/page.ts';
import { instanceRoutes } from './instances/instances.ts';
import { messagePage } from './messages/message.ts';
import { messagesPage } from './messages/messages.ts';
import { createFactReader } from './status/facts.ts';
import { overviewPage } from './status/overview.ts';
import { queuePage } from './status/queue.ts';
import { queueActions } from './status/queue-actions.ts';
import { queuesPage } from './status/queues.ts';

/** Lists what the console serves to somebody who has signed in. */
export function consolePages(engine: Engine, countInstances: InstanceCounter): ConsoleRoute[] {
  const readFacts = createFactReader(engine, countInstances);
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
