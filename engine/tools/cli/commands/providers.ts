import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import { printLine } from '../terminal/output.ts';
import { validGraphFor } from '../terminal/project.ts';

async function draft(name: string, { sample: files }: { sample: string[] }, command: Command) {
  const { project, providers } = await validGraphFor(command);
  const { child, isText } = await import('../../../language/yaml/node.ts');
  const { readSavedBody } = await import('../terminal/saved-body.ts');
  const { analyseSamples } = await import('../../scaffold/samples.ts');
  const { stringifyJson } = await import('../../../formats/json/json.ts');
  const { Liquid } = await import('liquidjs');
  if (!/^[a-z][a-z\d-]*$/.test(name))
    command.error('error: Name it with small letters, digits and dashes.');

  const drafts = Object.entries({ provider: `${name}.yaml`, test: `${name}.test.yaml` }).map(
    ([key, file]) => {
      const template = child(child(project.providerSchema, 'draft'), key);
      if (!isText(template))
        throw new SetupError('The project has no `providerSchema.draft` to write from.');
      const path = join(project.directory, 'providers', file);
      if (existsSync(path) || providers.has(name))
        throw new SetupError(`There is a provider \`${name}\` already.`);
      return {
        file,
        path,
        text: readFileSync(resolve(dirname(template.at.file.path), template.value), 'utf8'),
      };
    },
  );

  const read = (file: string, ...accept: ('json' | 'form')[]) =>
    readSavedBody(file, { accept, xmlLists: undefined }, undefined);
  const bodies = await Promise.all(files.map((file) => read(file, 'json', 'form')));
  const isForm = await read(files[0] as string, 'json').then(
    () => false,
    () => true,
  );
  const found = analyseSamples(bodies);
  if (String(found.addressPaths) === '') {
    throw new SetupError(
      "No sample shows a person's address. Give one of an event about a person.",
    );
  }

  const liquid = new Liquid({ outputDelimiterLeft: '<<', outputDelimiterRight: '>>' });
  liquid.registerFilter('json', (value) => stringifyJson(value).replaceAll('${', '$$${'));
  for (const { file, path, text } of drafts) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, await liquid.parseAndRender(text, { ...found, name, isForm }), {
      flag: 'wx',
    });
    printLine(`Wrote providers/${file}`);
  }
  printLine(
    `The test holds your samples, so replace any real person's data. Settle each CHECK, and run: engine test ${name}`,
  );
}

export default function providers(program: Command): void {
  program
    .command('providers')
    .description('work on providers')
    .command('new')
    .description('draft a provider and its test from saved webhook bodies')
    .argument('<name>', "the provider's name")
    .requiredOption('--sample <file...>', 'bodies in JSON, or forms')
    .action(draft);
}
