import { basename } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import { printJson, printNote } from '../terminal/output.ts';
import { validGraphFor } from '../terminal/project.ts';

interface OpenApiFlags {
  readonly title?: string;
  readonly apiVersion: string;
  readonly under?: string[];
}

async function describe({ title, apiVersion, under }: OpenApiFlags, command: Command) {
  const graph = await validGraphFor(command);
  const { describeRoutes } = await import('../../openapi/description.ts');
  const options = { title: title ?? basename(graph.project.directory), version: apiVersion };
  // A path that matches nothing is most likely misspelt, or its routes are switched off.
  for (const path of under ?? ['/']) {
    const { paths } = describeRoutes(graph, { ...options, under: [path] }).document;
    if (Object.keys(paths).length > 0) continue;
    throw new SetupError(
      `No active \`http\` route is at or under ${path}. \`engine explain\` says what is switched off.`,
    );
  }
  const { document, notes } = describeRoutes(graph, { ...options, under });
  for (const note of notes) printNote(note);
  printJson(document);
}

export default function openapi(program: Command): void {
  program
    .command('openapi')
    .description('print an OpenAPI 3.1 description of the active routes, connecting to nothing')
    .option('--under <path...>', 'describe only the routes at and under these paths')
    .option('--title <title>', "the API's name, if not that of the project's folder")
    .option('--api-version <version>', "the API's version", 'unversioned')
    .action(describe);
}
