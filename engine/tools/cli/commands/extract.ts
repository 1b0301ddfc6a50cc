import { type Command, InvalidArgumentError } from 'commander';
import { SetupError } from '../../../core/failure.ts';
import { counted, printJson } from '../terminal/output.ts';
import { validGraphFor } from '../terminal/project.ts';

type Headers = Readonly<Record<string, string>>;

function addHeader(line: string, headers: Headers = {}): Headers {
  const [, name, value] = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:(.*)$/s.exec(line) ?? [];
  if (name === undefined || value === undefined) {
    throw new InvalidArgumentError("Write it as 'Name: value'.");
  }
  return { ...headers, [name.toLowerCase()]: value.trim() };
}

async function run(name: string, file: string, flags: { header?: Headers }, command: Command) {
  const graph = await validGraphFor(command);
  const { whyNoWebhook } = await import('../../../graph/endpoint-route.ts');
  const { readSavedBody } = await import('../terminal/saved-body.ts');
  const { createMessage } = await import('../../../core/message.ts');
  const webhook = graph.providers.get(name)?.webhook;
  if (!webhook) throw new SetupError(whyNoWebhook(graph, name));

  const { header: given = {} } = flags;
  const payload = await readSavedBody(file, webhook, given['content-type']);
  const used = Object.entries(given).filter(([header]) => webhook.headers.includes(header));
  const headers = { ...Object.fromEntries(used), provider: name, signed: false };
  const message = createMessage(payload, headers, Date.now());
  const scope = { ...message, vars: {}, request: null, error: null, attempt: 1 };
  const { records, ignored, failed, problems } = webhook.extract(scope);

  printJson(records.map(({ record }) => record));
  const notes = [...problems];
  if (failed > notes.length) notes.push(`${failed} events failed in all.`);
  if (ignored > 0) notes.push(`Ignored ${counted(ignored, 'event')}, as the provider's file says.`);
  if (failed > 0 && used.length === 0 && webhook.headers.length > 0) {
    notes.push(`The mappings read ${webhook.headers.join(', ')}: use --header 'Name: value'.`);
  }
  for (const note of notes) process.stderr.write(`${note}\n`);
  if (failed > 0) process.exitCode = 1;
}

export default function extract(program: Command): void {
  program
    .command('extract')
    .description("print the records that a provider's mappings find in a saved webhook body")
    .argument('<provider>', 'the provider, active or not')
    .argument('<file>', 'the body, or - for standard input')
    .option('--header <line>', "a request header, as 'Name: value'; may be repeated", addHeader)
    .option('--json', 'print JSON, as it does anyway')
    .action(run);
}
