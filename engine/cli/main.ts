#!/usr/bin/env node
import { runCommand } from '../tools/cli/program.ts';

// A reader such as `head` may leave early. That is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

await runCommand(process.argv.slice(2));
