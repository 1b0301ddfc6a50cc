import type { Command } from 'commander';
import type { Cause } from '../../../queues/contract/transport.ts';
import {
  choicesOf,
  choiceTexts,
  type Description,
  describe,
  outlookOf,
  signalText,
  timesOf,
  undosText,
  waitText,
} from '../../instances/describe.ts';
import { findInstance, notRunning } from '../../instances/find.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';

const LABEL_WIDTH = 10;

const commands = { replay: 'engine dlq replay', cancel: 'engine instances cancel' };

function causeLines({ flow, step, source, code, error }: Cause): string[] {
  const place = [[flow, step].filter(Boolean).join('/'), source].filter(Boolean).join(', ');
  return [`[${code}] ${error}`, ...(place ? [`at ${place}`] : [])];
}

function print(facts: Description): void {
  const { status, step, since, undos, cause, expiresAt } = facts;
  const sections = {
    id: [facts.id],
    flow: [facts.flow],
    status: [`${status}${step ? ` at ${step}` : ''}, since ${since}`],
    started: [`${facts.startedAt}, by the message ${facts.messageId}`],
    expires: expiresAt ? [expiresAt] : [],
    finished: facts.way.map((each) => `${each.at}  ${each.step}${timesOf(each.times)}`),
    waits: facts.waits.map(
      (wait) => `${wait.step}${timesOf(wait.count)}, ${waitText(wait, String)}`,
    ),
    undos: undos > 0 ? [undosText(undos)] : [],
    cause: cause ? causeLines(cause) : [],
    signals: facts.signals.map((signal) => signalText(signal, String)),
  };
  for (const [name, lines] of Object.entries(sections)) {
    for (const [index, line] of lines.entries()) {
      printLine((index === 0 ? `${name}:` : '').padEnd(LABEL_WIDTH) + line);
    }
  }
}

export function show(id: string, flags: { json?: boolean }, command: Command): Promise<void> {
  return inspectStorage(command, async ({ database }, { flows }) => {
    const instance = await findInstance(database, id);
    const facts = await describe(database, instance);
    if (flags.json) return printJson(facts);
    print(facts);
    const isStranded = instance.isOpen && !flows.get(instance.flow)?.durable;
    const advice = [
      ...(isStranded ? [notRunning(instance.flow)] : []),
      ...outlookOf(facts, String),
      ...choicesOf(facts).map((choice) => `${choiceTexts[choice]}:\n  ${commands[choice]} ${id}`),
    ];
    if (advice.length > 0) printLine(`\n${advice.join('\n')}`);
  });
}
