import { Command } from 'commander';
import { version } from '../../core/version.ts';
import { commands } from './commands/index.ts';

export const program = new Command('engine')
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
