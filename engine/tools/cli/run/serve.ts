import type { Graph } from '../../../graph/graph.ts';
import { startEngine } from '../../../runtime/engine.ts';
import { openAdmin } from '../../admin/server.ts';
import { startTracing } from '../../admin/tracing.ts';
import { createLogger } from '../terminal/log.ts';
import { printLine } from '../terminal/output.ts';
import { printBanner } from './banner.ts';
import { createReloader, logDiagnostics } from './reload.ts';
import { exitOnUncaught, stopRequested } from './signals.ts';
import { watchProject } from './watch.ts';

interface ServeOptions {
  readonly only: readonly string[] | undefined;
  readonly watch: boolean;
  /** Reads and compiles the project's files again. */
  readonly compile: () => Promise<Graph>;
  /** Sets what SIGHUP does from now on. */
  readonly onHangUp: (action: () => void) => void;
}

/** Runs an `engine run` process from its start to its exit. */
export async function serve(graph: Graph, options: ServeOptions): Promise<never> {
  const { only } = options;
  const { settings, environment } = graph.project;
  const log = createLogger(settings.logLevel);
  exitOnUncaught(log);
  logDiagnostics(graph, log);

  // Signals are handled from here on, so that one during start-up also leads to a clean stop.
  const signalled = stopRequested(log);
  const tracer = await startTracing(environment, log);
  // The admin port opens first, so that a port clash is found before any message is taken.
  const admin = await openAdmin(settings, log);
  // What flows print as they start is held until after the banner, where it will be seen.
  let held: string[] | undefined = [];
  const print = (text: string) => (held ? void held.push(text) : printLine(text));
  const engine = await startEngine(graph, { log, only, tracer, print }).catch(async (error) => {
    await admin.close();
    throw error;
  });
  await admin.show(engine);

  const reload = createReloader(engine, options.compile);
  const project = () => engine.services.graph.project;
  const unwatch = options.watch ? watchProject(project, reload) : undefined;
  await printBanner(engine, admin.url, only);
  for (const text of held) printLine(text);
  held = undefined;
  log.info({ url: engine.url, adminUrl: admin.url, pid: process.pid }, 'Ready');
  options.onHangUp(reload);

  log.info({ signal: await signalled }, 'Stopping');
  unwatch?.();
  options.onHangUp(() => {});
  const clean = await engine.stop();
  await Promise.all([admin.close(), tracer?.close()]);
  if (clean) log.info({}, 'Stopped');
  else log.warn({}, 'Stopped at the deadline; unfinished messages will be delivered again');
  // The exit is explicit, because a project's own module may have left a timer or socket open.
  process.exit(0);
}
