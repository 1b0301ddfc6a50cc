import { stepIdentity } from '../../core/failure.ts';
import { type Exchange, executionKey } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { openSavedMessages } from './checkpoint/saved.ts';

const UNNAMED = /^checkpoint(?:#\d+)?$/;

export default defineStep({
  name: 'checkpoint',
  needs: ['own-database'],
  kind: 'guard',
  effect: () => 'database',
  options: option.object('Saves the message, so that a later attempt resumes from here.', {
    keep: option.duration('How long it is kept if the flow never succeeds.').default('14d'),
  }),
  details: `When a queued message comes again, after a failure, a restart or a replay, it skips the \
earlier steps of this list and goes on with the payload, headers and variables that it had here. Each part of \
a \`split\`, item of a \`forEach\` and round of a \`repeat\` has checkpoints of its own. They are \
sealed in the database, and removed about two minutes after the flow succeeds.

**A call can repeat in one window**: from the moment the service acts on it until the next \
checkpoint commits. A crash, a lost answer or a database outage in that window makes the next \
attempt call again, with the same \`idempotencyKey\`. After the last checkpoint, the window lasts \
until the message is acknowledged. At the end of a \`transaction\` there is no window, since the \
checkpoint commits with the work.

A checkpoint inside a branch of \`if\` or \`route\`, or inside a \`catch\`, holds the message in that \
branch: the choice is not made again, and the \`steps\` of the \`try\` are not tried again. Only \
\`route\` with \`every\` asks its conditions anew, since its branches exclude no other.

A checkpoint inside another step skips nothing before that step, and it is found by its place and \
its item, whatever the payload is by then. So put one after an earlier call whose answer could \
change, too. A second message with the same id, payload and headers counts as the first coming again.

If steps before a checkpoint are added, removed, moved or renamed while a message waits, the message \
runs them again, unless the checkpoint has a \`name\`. An HTTP request never comes again, so for it \
a checkpoint serves only the \`retry\` of an enclosing step.`,
  example: `
- http:
    method: POST
    url: https://payments.example/charges/\${{ payload.id }}
    into: vars.charge
- checkpoint: {}
- send: { to: orders }`,
  build({ keep }, { origin, earlier, shared }) {
    const checkpoints = shared(openSavedMessages);
    // Restoring would skip a step that was added before the checkpoint and never ran. Only a name
    // asks for that, so the earlier steps are part of an unnamed checkpoint's place.
    const isNamed = !UNNAMED.test(origin.step);
    const position = isNamed ? '' : earlier.join();
    // A checkpoint that was named later must still find what it saved before then.
    const mayHaveBeenUnnamed = isNamed && stepIdentity(origin) !== origin.step;
    const placeOf = (exchange: Exchange, at = position) =>
      `${at}/${executionKey(exchange, origin)}`;
    return {
      each: (exchange) => checkpoints.save(exchange, placeOf(exchange), keep),
      async restore(exchange) {
        let saved = await checkpoints.find(exchange, placeOf(exchange));
        if (mayHaveBeenUnnamed)
          saved ??= await checkpoints.find(exchange, placeOf(exchange, earlier.join()));
        if (!saved) return false;
        exchange.payload = saved.payload;
        exchange.headers = saved.headers;
        exchange.vars = saved.vars;
        return true;
      },
    };
  },
});
