import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import type { Graph } from '../../../graph/graph.ts';
import type { LoadOptions, Project } from '../../../language/project/project.ts';
import { isError } from '../../../language/yaml/diagnostic.ts';
import type { Storage } from '../../../storage/open.ts';
import { preload, unoptimized } from './start-up.ts';

/** Loads and compiles the project that the command line names. The graph may have errors. */
export async function compileFor(command: Command, options: LoadOptions = {}): Promise<Graph> {
  const { project, profile } = command.optsWithGlobals<{ project: string; profile?: string[] }>();
  preload('graph/load', 'graph/compile');
  const [{ loadProject }, { compileProject }] = await Promise.all([
    import('../../../graph/load.ts'),
    import('../../../graph/compile.ts'),
  ]);
  return unoptimized(() => compileProject(loadProject(project, { profiles: profile, ...options })));
}

/** Does the same, but fails with a report if the project has errors. */
export async function validGraphFor(command: Command, options: LoadOptions = {}): Promise<Graph> {
  const graph = await compileFor(command, options);
  const errors = graph.diagnostics.filter(isError);
  if (errors.length === 0) return graph;
  const { formatDiagnostics } = await import('../../../language/yaml/format.ts');
  const report = formatDiagnostics(errors, { colour: wantsColour(process.stderr) });
  throw new SetupError(`${report.trimEnd()}\n\nThe project does not validate.`);
}

export function wantsColour(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && stream.hasColors();
}

/** Opens the project's storage, with its migrations applied, for the length of `work`. */
export async function withStorage<T>(project: Project, work: (storage: Storage) => Promise<T> | T) {
  const { openStorage } = await import('../../../storage/open.ts');
  const storage = await openStorage(project);
  try {
    return await work(storage);
  } finally {
    await storage.database.close();
  }
}

/** Does the same without the project's migrations, which could disturb a running engine. */
export async function inspectStorage<T>(
  command: Command,
  work: (storage: Storage, graph: Graph) => Promise<T>,
) {
  const graph = await validGraphFor(command);
  return withStorage({ ...graph.project, migrationFolders: [] }, (storage) => work(storage, graph));
}
