#!/usr/bin/env node
import { CommanderError } from 'commander';
import { describeError, SetupError } from '../core/failure.ts';
import { maskSecrets } from '../core/scrub.ts';
import { program } from '../tools/cli/program.ts';

// A reader such as `head` may leave early. That is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const text = error instanceof SetupError ? maskSecrets(error.message) : describeError(error);
    process.stderr.write(`${text}\n`);
    process.exitCode = 1;
  }
}
