import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { compileFor, validGraphFor } from '../terminal/project.ts';
import { preload } from '../terminal/start-up.ts';

interface Flags {
  readonly only?: string[];
  readonly watch?: boolean;
}

/**
 * SIGHUP ends a process that has no listener for it. This listens from the start, and passes on a
 * signal that came during start-up once the engine can reload.
 */
function holdHangUps(): (action: () => void) => void {
  let missed = false;
  let act = () => {
    missed = true;
  };
  process.on('SIGHUP', () => act());
  return (action) => {
    act = action;
    if (missed) act();
  };
}

export default function run(program: Command): void {
  program
    .command('run')
    .description('run the project until SIGTERM or SIGINT; SIGHUP reloads it')
    .option('--watch', 'reload whenever a file of the project changes')
    .option('--only <flow...>', 'start the sources of these flows alone')
    .action(async ({ only: named, watch = false }: Flags, command: Command) => {
      const onHangUp = holdHangUps();
      // On a machine with much memory, V8 lets the heap grow to several times what is in use, which
      // costs about 100 MB under large bodies. Each collection sets the limit for the next, so the
      // flag is set before start-up causes any.
      setFlagsFromString('--heap-growing-percent=40');
      const only = named?.flatMap((names) => names.split(','));
      const options = { only, history: watch ? 'payloads' : undefined } as const;
      const graph = await validGraphFor(command, options);
      const compile = () => compileFor(command, options);
      preload('tools/cli/run/serve');
      const { serve } = await import('../run/serve.ts');
      await serve(graph, { only, watch, compile, onHangUp });
    });
}
