import type { Command } from 'commander';
import { code, page, table } from './markdown.ts';

const sentence = (text: string) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;

function flagTable(command: Command): string | undefined {
  const help = command.createHelp();
  const rows = [
    ...command.registeredArguments.map((each) => [each.name(), help.argumentDescription(each)]),
    ...command.options.map((each) => [each.flags, help.optionDescription(each)]),
  ].flatMap(([name, about]) => (about ? [[code(name), sentence(about)]] : []));
  return rows.length > 0 ? table(['Argument', 'Meaning'], rows) : undefined;
}

function sections(parent: Command, path: string): (string | undefined)[] {
  return parent.commands.flatMap((command) => {
    const name = `${path} ${command.name()}`;
    const usage = `${name} ${command.usage().replace(/\[options\] ?/, '')}`.trim();
    const heading = `${parent.parent ? '###' : '##'} ${code(usage)}`;
    return [
      heading,
      sentence(command.description()),
      flagTable(command),
      ...sections(command, name),
    ];
  });
}

export function commandsPage(program: Command): string {
  return page(
    'Commands',
    'Results go to standard output and logs to standard error. The exit status is 0 for success, 1 for findings or failure, and 2 for wrong usage. Every command takes these flags.',
    flagTable(program),
    ...sections(program, program.name()),
  );
}
