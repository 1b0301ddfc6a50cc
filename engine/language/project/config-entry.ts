import { registerSecret } from '../../core/scrub.ts';
import type { Environment } from '../environment/environment.ts';
import { readVariable } from '../environment/environment.ts';
import { checkSecret, checkUrlSecrets } from '../environment/literal-secrets.ts';
import { fillPlaceholders, parseSegments } from '../environment/placeholders.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { child, isText, type MapNode, type Node, type ScalarNode } from '../yaml/node.ts';
import { missingKey, readFlag, unknownKey, wrongType } from '../yaml/shape.ts';

export interface ConfigEntry {
  /** Absent if the entry is at fault, or only switches another off. */
  readonly value: ScalarNode | undefined;
  readonly secret: boolean;
}

export function expectEntry(key: string, node: Node, report: Report): MapNode | undefined {
  if (node.kind === 'map') return node;
  const remedy = `Write \`${key}: { value: … }\`.`;
  report(wrongType(node, ['object'], remedy));
  return undefined;
}

export function readConfigEntry(
  key: string,
  node: MapNode,
  allowed: readonly string[],
  report: Report,
): ConfigEntry {
  const unknown = [...node.entries].filter(([name]) => !allowed.includes(name));
  for (const [name, { keyAt }] of unknown) {
    report(unknownKey(name, keyAt, allowed));
  }
  const description = child(node, 'description');
  if (description && !isText(description)) {
    report(wrongType(description, ['string'], 'Put it in quotes.'));
  }
  const secret = readFlag(node, 'secret', report);
  const value = child(node, 'value');
  if (value?.kind === 'scalar' && value.value !== null) {
    const variable = key.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toUpperCase();
    if (secret) checkSecret(value, variable, report);
    else checkUrlSecrets(value, report);
    return { value, secret };
  }
  if (value) {
    const remedy = 'Put it in quotes. Write "" for an empty value.';
    report(wrongType(value, ['string'], remedy));
  } else if (unknown.length === 0) {
    report(missingKey('value', node, 'text such as "${NAME:default}".'));
  }
  return { value: undefined, secret };
}

export function configValue(
  { value, secret }: ConfigEntry,
  environment: Environment,
  report: Report,
  active: boolean,
): string {
  const text = (value && fillPlaceholders(value, environment, report, { active })) ?? '';
  if (secret) registerSecret(text.trim());
  return text;
}

/** Names the variables for want of which an entry is blank. */
export function explainBlank(entry: ConfigEntry, environment: Environment): string | undefined {
  const ignore = () => {};
  if (!entry.value || configValue(entry, environment, ignore, false).trim()) return undefined;
  const causes = (parseSegments(entry.value, ignore) ?? []).flatMap((segment) => {
    if (segment.kind !== 'placeholder') return [];
    const isSet = readVariable(environment, segment.name).value !== undefined;
    return `${segment.name} is ${isSet ? 'blank' : 'not set'}`;
  });
  return causes.join('; ') || undefined;
}
