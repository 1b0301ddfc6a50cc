import type { Command } from 'commander';
import { describeError, SetupError } from '../../../core/failure.ts';
import type { ValueMap } from '../../../core/value.ts';
import { stringifyJson } from '../../../formats/json/json.ts';
import { decodeMessage } from '../../../queues/contract/envelope.ts';
import { summaryOf } from '../../../queues/contract/letters.ts';
import type { DeadLetter } from '../../../queues/contract/transport.ts';
import { isInstanceQueue } from '../../../queues/instances/queue-name.ts';
import { isSealed, unsealValue } from '../../../storage/encoding/body.ts';
import { printJson, printLine, printNote } from '../terminal/output.ts';
import { type DlqContext, type DlqFlags, withDeadLetters } from './connect.ts';
import { summarise } from './list.ts';
import { showProgress } from './progress.ts';

function describe(letter: DeadLetter, reveal: boolean, { queues, keyring }: DlqContext): ValueMap {
  const { envelope, channel, failedAt } = letter;
  const queue = queues.find(({ name }) => name === channel);
  const life = queue?.deadLetterLife;
  const sealed = isSealed(envelope.body) || queue?.sealed === true;
  const facts = {
    ...summarise(summaryOf(letter)),
    timestamp: envelope.timestamp,
    expiresAt: life === undefined ? null : new Date(Date.parse(failedAt) + life).toISOString(),
    sealed,
    ...(letter.response && { response: reveal ? unsealValue(letter.response, keyring) : 'sealed' }),
  };
  if (sealed && !reveal) return facts;
  try {
    const { headers, payload } = decodeMessage(envelope, keyring);
    return { ...facts, headers, payload };
  } catch (error) {
    return {
      ...facts,
      undecodable: describeError(error),
      base64: envelope.body.toString('base64'),
    };
  }
}

function print(letter: ValueMap): void {
  for (const [name, value] of Object.entries(letter)) {
    const plain = typeof value === 'string' && !/\p{Cc}/u.test(value);
    printLine(`${`${name}:`.padEnd(12)} ${plain ? value : stringifyJson(value, 2)}`);
  }
}

export async function show(id: string, flags: DlqFlags, command: Command): Promise<void> {
  const letters: ValueMap[] = [];
  await withDeadLetters([id], flags, command, async (context) => {
    const progress = showProgress();
    try {
      for await (const letter of context.deadLetters.list(context.filter, progress)) {
        letters.push(describe(letter, flags.reveal === true, context));
      }
    } finally {
      progress.end();
    }
  });

  // The copies of a message share its id, and more than one of them can fail.
  const [first, ...others] = letters;
  if (!first) throw new SetupError(`There is no dead letter with the id ${id}.`);
  if (flags.json) return printJson({ ...first, others });
  for (const letter of letters) {
    if (letter !== first) printLine('');
    print(letter);
  }
  if (letters.some(({ channel }) => isInstanceQueue(String(channel)))) {
    printNote(`This stands for a failed instance: engine instances show ${id}`);
  }
  if (!flags.reveal && letters.some(({ sealed }) => sealed)) {
    printNote('The message is sealed. Add --reveal to see its headers and payload.');
  } else if (letters.some(({ response }) => response === 'sealed')) {
    printNote('Add --reveal to see what the service answered.');
  }
}
