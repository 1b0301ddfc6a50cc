// The table of docs/providers.md, from the files in providers/.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { plain } from '../dist/language/yaml/node.js';
import { parseYaml } from '../dist/language/yaml/parse.js';

const MARK = '<!-- The rest is written by `npm run generate`. -->';

function abilities({ webhook, operations = {}, erasure = {}, needs }) {
  const manner = [
    needs && `by \`${needs.join('` or `')}\``,
    erasure.approval && 'after approval',
    operations.poll && 'as a job',
    erasure.delay,
  ].filter(Boolean);
  return [
    webhook && (webhook.signature ? 'Signed webhooks' : 'Unsigned webhooks'),
    operations.forget ? ['Erases', manner.join(', ')].join(' ').trim() : 'Erased by hand',
    operations.access && 'Copies',
    operations.verify && 'Verifies',
  ].filter(Boolean);
}

function row(folder, file) {
  const text = readFileSync(join(folder, file), 'utf8');
  const { provider } = plain(parseYaml({ name: file, path: file, text }, console.error)[0]);
  const prefix = `${provider.name.toUpperCase().replaceAll('-', '_')}_`;
  const settings = [...new Set(text.match(new RegExp(`(?<=\\$\\{|enabled\\(')${prefix}\\w+`, 'g')))]
    .filter((name) => !name.endsWith('WEBHOOK_SECRET'))
    .map((name) => `\`${name.slice(prefix.length)}\``);
  const cells = [
    `[${provider.displayName}](../providers/${file})`,
    `${abilities(provider).join('. ')}.`,
    provider.erasure?.retains ?? 'Not known.',
    `\`${prefix}\` ${settings.join(', ')}`,
    provider.caveats,
  ];
  return `| ${cells.join(' | ')} |`;
}

export function providersPage(repository) {
  const folder = join(repository, 'providers');
  const files = readdirSync(folder).filter((name) => !/^demo\.|\.test\./.test(name));
  const [lead] = readFileSync(join(repository, 'docs/providers.md'), 'utf8').split(MARK);
  const head = '| Provider | What it does | What stays, as the receipt says | Settings | Also |';
  const rows = files.sort().map((file) => row(folder, file));
  return `${lead}${MARK}\n\n${[head, '|---|---|---|---|---|', ...rows].join('\n')}\n`;
}
