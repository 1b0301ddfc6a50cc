import { createMessage } from '../../../engine/core/message.ts';
import { startExchange } from '../../../engine/kit/source.ts';
import { diagnose, start } from '../../support/engine.ts';
import { eventually } from '../../support/services.ts';

/** A project whose flow `main` has these steps, written from the left margin. */
export const withSteps = (steps, rest = '') =>
  `flows:\n  main:\n    steps:\n${steps.replace(/^/gm, '      ')}\n${rest}`;

/** The same, fed by the queue `in`. */
export const queued = (steps, channel = 'retry: { attempts: 3, delay: 10ms }', rest = '') =>
  `channels:\n  in: { type: queue, ${channel} }\n  out: { type: queue, external: true }\n` +
  withSteps(steps, `    from: { channel: in }\n${rest}`);

/** Adds to `start`: `main` runs that flow, `put` queues a message, `handled` waits. */
export async function open(project, options) {
  const running = await start(project, options);
  const { services } = running.engine;
  return {
    ...running,
    services,
    main: (payload, headers) => running.run('main', payload, headers),
    failure: (payload, headers) =>
      running.run('main', payload, headers).then(
        () => Promise.reject(new Error('The message did not fail.')),
        (failure) => failure,
      ),
    async put(payload, message = createMessage(payload, {}, services.now())) {
      await services.channel('in')(startExchange('test', message));
      return message;
    },
    count: (name) => services.meters.counter(name, '', { channel: 'in' }).value,
    handled: (wanted) =>
      eventually(() => {
        const { value } = services.meters.counter('channel_handled', '', { channel: 'in' });
        if (value < wanted) throw new Error(`${value} of ${wanted} messages were handled.`);
      }),
    dead: (wanted = 1) =>
      eventually(async () => {
        const letters = await running.deadLetters();
        if (letters.length < wanted) throw new Error('No dead letter yet.');
        return letters;
      }),
  };
}

export async function errorsIn(steps, environment) {
  const found = await diagnose(withSteps(steps), environment);
  return found.filter(({ severity }) => severity === 'error');
}

/** A clock that stands still until the test moves it. */
export function clock(at = '2030-01-01T00:00:00Z') {
  let time = Date.parse(at);
  return {
    now: () => time,
    advance(milliseconds) {
      time += milliseconds;
    },
  };
}
