import { registerSecret } from '../../core/scrub.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { type Node, type ScalarNode, textOf } from '../yaml/node.ts';

const FIXED = '[^\\s$&#@/]';
const urlSecrets = [
  new RegExp(`(?<=^\\w+://[^\\s:/]*:)${FIXED}+(?=@)`),
  new RegExp(`(?<=^\\w+://\\S*[?&](?:api[-_]?key|\\w*token|secret|password)=)${FIXED}{6,}`, 'i'),
];
/** These match a literal value after any `Bearer` or `Basic`, and a placeholder's default. */
const credentials = [
  /(?<=^(?:(?:Bearer|Basic) )?)(?!Bearer |Basic |\$[A-Z]\w*$)(?!.*\$\{).+/s,
  /(?<=\$\{\w+:)[^}]{6,}/,
];

function warn(node: ScalarNode, patterns: readonly RegExp[], variable: string, report: Report) {
  const found = patterns.map((pattern) => pattern.exec(textOf(node))).find(Boolean);
  if (!found) return;
  registerSecret(found[0]);
  report({
    at: found.index === 0 ? node.at : node.locate(found.index),
    code: 'literal-secret',
    severity: 'warning',
    message: 'A secret is written into this file, where whoever reads the project sees it.',
    remedy: `Write \${${variable}}, and set that variable in the environment or in .env.`,
  });
}

/** Warns if a credential is written in the file, and suggests `${variable}` instead. */
export function checkSecret(node: Node, variable: string, report: Report): void {
  if (node.kind === 'scalar') warn(node, credentials, variable, report);
}

/** Warns of a password or a key in any value that is a URL. */
export function checkUrlSecrets(node: ScalarNode, report: Report): void {
  if (textOf(node).includes('://')) warn(node, urlSecrets, 'NAME', report);
}
