import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { loadAhead } from '../terminal/head-start.ts';
import { compileFor, validGraphFor } from '../terminal/project.ts';

interface Flags {
  readonly only?: string[];
  readonly watch?: boolean;
}

/** SIGHUP ends a process that is not listening, so one that comes during start-up is kept. */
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
      // On a machine with much memory, V8 would let garbage grow to four times what is in use.
      // Each collection sets the limit for the next, so this comes before those of start-up.
      setFlagsFromString('--heap-growing-percent=40');
      const only = named?.flatMap((names) => names.split(','));
      const options = { only, history: watch ? 'payloads' : undefined } as const;
      const graph = await validGraphFor(command, options);
      const compile = () => compileFor(command, options);
      loadAhead('tools/cli/run/serve');
      const { serve } = await import('../run/serve.ts');
      await serve(graph, { only, watch, compile, onHangUp });
    });
}
