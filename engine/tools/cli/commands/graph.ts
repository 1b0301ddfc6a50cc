import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Diagram } from '../../diagram/diagram.ts';
import type { Direction } from '../../diagram/positions.ts';
import { printLine } from '../terminal/output.ts';
import { validGraphFor } from '../terminal/project.ts';

const formats = ['mermaid', 'dot', 'svg', 'json'] as const;

interface GraphFlags {
  readonly format: (typeof formats)[number];
  readonly direction: Direction;
  readonly fold?: boolean;
  readonly json?: boolean;
  readonly around?: string[];
  readonly without?: string[];
  readonly depth?: number;
}

function wholeNumber(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

async function write(diagram: Diagram, { format, json, direction }: GraphFlags): Promise<string> {
  if (json || format === 'json') return JSON.stringify(diagram, null, 2);
  if (format === 'svg') {
    const { arrange, toSvg } = await import('../../diagram/svg.ts');
    return toSvg(arrange(diagram, direction)).text;
  }
  const { toDot, toMermaid } = await import('../../diagram/notations.ts');
  return (format === 'dot' ? toDot : toMermaid)(diagram, direction);
}

async function draw(flags: GraphFlags, command: Command): Promise<void> {
  if (flags.depth !== undefined && !flags.around) command.error('error: --depth needs --around');
  const { diagramOf, subset } = await import('../../diagram/diagram.ts');
  const { around, withoutSubFlows } = await import('../../diagram/focus.ts');
  const { didYouMean } = await import('../../../language/yaml/advice.ts');
  const whole = diagramOf(await validGraphFor(command));

  function idsOf(name: string): string[] {
    const found = whole.nodes.filter((node) => node.name === name || node.id === name);
    if (found.length > 0) return found.map(({ id }) => id);
    const hint = didYouMean(name, new Set(whole.nodes.map((node) => node.name)), 'names');
    return command.error(`error: \`${name}\` is no active flow, channel or provider. ${hint}`);
  }
  const chosen = (names: string[] = []) => names.flatMap((each) => each.split(',')).flatMap(idsOf);

  const hidden = chosen(flags.without);
  const shown = subset(whole, (id) => !hidden.includes(id));
  const part = flags.around ? around(shown, chosen(flags.around), flags.depth) : shown;
  printLine(await write(flags.fold ? withoutSubFlows(part) : part, flags));
}

export default function graph(program: Command): void {
  program
    .command('graph')
    .description('draw the active flows, channels and providers, connecting to nothing')
    .addOption(new Option('--format <format>', 'the notation').choices(formats).default('mermaid'))
    .addOption(new Option('--json', 'print JSON').conflicts('format'))
    .addOption(
      new Option('--direction <way>', 'which way messages go')
        .choices(['right', 'down'])
        .default('right'),
    )
    .option('--fold', 'draw sub-flows as part of the flows that call them')
    .option('--around <name...>', 'draw only these, what leads to them and what they lead to')
    .option('--depth <edges>', 'how far --around reaches', wholeNumber)
    .option('--without <name...>', 'leave these out')
    .action(draw);
}
