import { Command, CommanderError } from 'commander';
import { describeError, SetupError } from '../../core/failure.ts';
import { maskSecrets } from '../../core/scrub.ts';
import { version } from '../../core/version.ts';
import { commands } from './commands/index.ts';

export function createProgram(): Command {
  const program = new Command('engine')
    .description('Checks and runs YAML flows.')
    .version(version)
    .option('--project <dir>', "the project's folder", '.')
    .option(
      '--profile <names>',
      'active profiles, comma-separated, in place of ENGINE_PROFILES',
      (names, earlier: string[] = []) => [...earlier, ...names.split(',')],
    )
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help for usage.')
    .exitOverride();
  for (const register of commands) register(program);
  return program;
}

/** Runs one command line, and leaves its outcome in `process.exitCode`. */
export async function runCommand(words: readonly string[]): Promise<void> {
  try {
    await createProgram().parseAsync(words, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else {
      const text = error instanceof SetupError ? maskSecrets(error.message) : describeError(error);
      process.stderr.write(`${text}\n`);
      process.exitCode = 1;
    }
  }
}
