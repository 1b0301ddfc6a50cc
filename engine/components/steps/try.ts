import type { Failure } from '../../core/failure.ts';
import { continueAfter, gather, withConditionError } from '../../kit/branches.ts';
import { type Exchange, errorValue, fork } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

/**
 * Outages are not caught. Nor is a failed statement in a transaction, because it has aborted the
 * transaction, and another message of the same batch may be at fault.
 */
function catchable(failure: Failure, { transaction }: Exchange): boolean {
  return (
    failure.kind !== 'deferred' && !(transaction && ['database', 'timeout'].includes(failure.code))
  );
}

export default defineStep({
  name: 'try',
  kind: 'guard',
  effect: () => 'steps',
  options: option.object('Runs other steps if some steps fail, and then goes on.', {
    steps: option.steps('The steps that may fail.'),
    catchWhen: option.condition('Which failures to catch, judging by `error`.').default(true),
    // Options are read in this order, so `catch` sees a variable that this sets and `steps` do not.
    answerInto: option
      .target(
        'For a caught failure, takes the `status` and `body` that a service answered, or null.',
      )
      .optional(),
    catch: option.steps('Run on the message as it was before `steps`, with `error` set.'),
  }),
  details:
    '`error` has `code`, `message`, `status`, `flow`, `step`, `transient` and `final`. ' +
    '`catchWhen: error.final` lets the channel retry first, and catches only what would otherwise ' +
    "be dead-lettered. An outage of the engine's own database or broker is never caught, nor is a " +
    'failed statement of an enclosing transaction. In a durable flow a step uses up its attempts ' +
    'before its failure is caught, and a write whose outcome is unknown is never caught.\n\n' +
    '`answerInto` takes the answer that an `http` step refused, for its status or by `failWhen`. ' +
    'After any other failure it takes null, also if an accepted answer could not be parsed. Its ' +
    '`body` is about the first 2 KiB, as text. That may hold personal data, which is why `error` ' +
    'does not have it. The place is set just before `catch` runs, so `catchWhen` cannot read it, ' +
    'and is left alone if nothing is caught.',
  example: `
- try:
    steps:
      - parse: { format: json }
    catch:
      - transform:
          payload:
            problem: \${{ error.message }}`,
  build({ steps, catchWhen, answerInto, catch: recovery }, { sequence, branch }) {
    const risky = sequence(steps);
    const recover = branch(recovery);
    return {
      async route(exchange, next) {
        const { reply } = exchange.delivery;
        const tried = await gather(risky, fork(exchange));
        if (!tried.failure || !catchable(tried.failure, exchange))
          return continueAfter(tried, next);
        const failed = fork(exchange);
        failed.error = errorValue(tried.failure, exchange);
        try {
          if (!catchWhen(failed)) return continueAfter(tried, next);
        } catch (error) {
          return continueAfter(
            { ...tried, failure: withConditionError(tried.failure, error) },
            next,
          );
        }

        exchange.recording?.branch('catch');
        // Any reply that the failed steps set is withdrawn, because their work was not done.
        exchange.delivery.reply = reply;
        // If some parts of a split got through, a retry must pass `steps` again to have them too.
        const holds = tried.outputs.length === 0;
        const { response } = tried.failure;
        const { outputs, failure } = await gather((copy, done) => {
          answerInto?.(copy, response ? { status: response.status, body: response.body } : null);
          return recover(copy, done, holds);
        }, failed);
        for (const output of outputs) output.error = exchange.error;
        return continueAfter({ outputs: [...tried.outputs, ...outputs], failure }, next);
      },
    };
  },
});
