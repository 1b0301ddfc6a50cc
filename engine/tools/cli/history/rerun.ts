import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { describeError, SetupError } from '../../../core/failure.ts';
import { createMessage } from '../../../core/message.ts';
import { compileProject } from '../../../graph/compile.ts';
import { loadProject } from '../../../graph/load.ts';
import { startExchange } from '../../../kit/source.ts';
import { readVariable } from '../../../language/environment/environment.ts';
import { describeFileError } from '../../../language/yaml/source.ts';
import { openHistoryWriter } from '../../../storage/history/writer.ts';
import { testCaseOf } from '../../history/test-case.ts';
import { startWithoutSources } from '../terminal/engine.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { readArrival } from './read.ts';

/** Runs a recorded message again. It gets a new id, or `dedupe` and `checkpoint` would skip it. */
export async function replay(
  id: string,
  flags: { flow?: string; json?: boolean },
  command: Command,
): Promise<void> {
  const { graph, run, message } = await readArrival(id, flags.flow, command);
  const print = (text: string) => void process.stderr.write(`${text}\n`);
  const project = { ...graph.project, migrationFolders: [] };
  const engine = await startWithoutSources({ ...graph, project }, { history: 'payloads' }, print);
  const { services } = engine;
  const fresh = createMessage(message.payload, message.headers, services.now());
  const link = graph.flows.get(run.flow)?.links.find((each) => each.kind === 'reads');
  const queue = link?.kind === 'reads' && services.queues.has(link.channel) && link.channel;
  const note = { id: fresh.id, replayOf: id, flow: run.flow, at: services.now(), attempt: 1 };
  const noteReplay = () =>
    services.shared(openHistoryWriter)({
      ...note,
      outcome: 'done',
      milliseconds: 0,
      steps: [],
      omitted: 0,
    });
  try {
    if (queue) await services.channel(queue)(startExchange(run.flow, fresh));
    noteReplay();
    if (!queue)
      await services.deliverTo(run.flow)(fresh, { request: run.shown?.request ?? undefined });
  } catch (error) {
    throw new SetupError(`It failed, as ${fresh.id}: ${describeError(error)}`);
  } finally {
    await engine.stop();
  }
  if (flags.json) return printJson({ id: fresh.id, flow: run.flow, queued: Boolean(queue) });
  printLine(`${queue ? `Queued it on ${queue}` : `Ran it through ${run.flow}`} as ${fresh.id}.`);
  if (graph.flows.get(run.flow)?.durable) {
    printLine('It begins a new instance at the first step, unless one is open for its key.');
  }
}

export async function save(
  id: string,
  file: string | undefined,
  flags: { flow?: string },
  command: Command,
): Promise<void> {
  const { graph, runs, run } = await readArrival(id, flags.flow, command);
  const durable = runs.find(({ flow, at }) => at >= run.at && graph.flows.get(flow)?.durable);
  if (durable) {
    throw new SetupError(
      `The message reached the durable flow \`${durable.flow}\`. Its signals and waits cannot be ` +
        'saved as a test. Write one with `send`, `signal`, `advance` and `expect.instances`.',
    );
  }
  const { directory, environment } = graph.project;
  const bare = await compileProject(loadProject(directory, { environment: {}, dotenv: false }));
  const needed = bare.diagnostics.flatMap(
    ({ code, message }) => (code === 'unset-variable' && /^\w+/.exec(message)?.[0]) || [],
  );
  const settings = needed.map((name) => [name, readVariable(environment, name).value ?? '']);
  const text = testCaseOf(run, runs, graph, Object.fromEntries(settings));
  if (!file) return printLine(text.trimEnd());
  try {
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    throw new SetupError(`${file} cannot be written: ${describeFileError(error)}.`);
  }
  printLine(`Wrote ${file}. Run it with \`engine test\`.`);
}
