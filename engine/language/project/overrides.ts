import { suggest } from '../yaml/advice.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { where } from '../yaml/format.ts';
import { child } from '../yaml/node.ts';
import type { Definition } from './documents.ts';
import { isVisible } from './internal.ts';
import { areRelated } from './project.ts';

/** Whether a condition holds or a definition is active, and why. */
export interface ConditionResult {
  readonly holds: boolean;
  readonly reason: string;
}

function describeKind({ kind }: Definition): string {
  return kind === 'config' ? 'config entry' : kind;
}

function canOverride(upper: Definition, lower: Definition): boolean {
  if (!upper.override) return false;
  return upper.bases.has(lower.layer) || (upper.layer === lower.layer && !lower.override);
}

function overridesNothing(definition: Definition, sameName: readonly Definition[]): boolean {
  return definition.override && !sameName.some((other) => canOverride(definition, other));
}

function switchesOff(definition: Definition, { holds }: ConditionResult): boolean {
  const when = child(definition.node, 'when');
  const isPlainlyOff = when?.kind === 'scalar' && when.value === false;
  return definition.override && !holds && (definition.bodiless || isPlainlyOff);
}

/** Reports an override that matches nothing, since the definition it meant would stay active. */
export function checkOverrides(
  sameName: readonly Definition[],
  all: readonly Definition[],
  report: Report,
): void {
  for (const definition of sameName) {
    if (!overridesNothing(definition, sameName)) continue;
    const { kind, name, at } = definition;
    const beside = sameName.find((other) => !other.override && !areRelated(other, definition));
    if (beside) {
      report({
        at,
        code: 'invalid-value',
        message: `This project does not extend the one at ${where(beside.at)}, so it cannot override \`${name}\`.`,
        remedy: "Name that project in this one's own `extends`.",
      });
      continue;
    }
    const names = all.filter(
      (other) => other.kind === kind && other.name !== name && isVisible(other, definition.layer),
    );
    report({
      at,
      code: 'invalid-value',
      message: `There is no ${describeKind(definition)} named \`${name}\` to override.`,
      remedy: suggest(
        name,
        names.map((other) => other.name),
        'Remove `override: true`, or name the project that defines it in `extends`.',
      ),
    });
  }
}

function reportClash(kept: Definition, other: Definition, report: Report): void {
  // The mistake is shown in the upper layer, whose files are the user's own.
  const [here, there] = kept.layer < other.layer ? [kept, other] : [other, kept];
  if (!areRelated(here, there)) {
    const verb = here.override && there.override ? 'overridden' : 'defined';
    report({
      at: here.at,
      code: 'duplicate-name',
      message: `The ${describeKind(here)} \`${here.name}\` is also ${verb} at ${where(there.at)}, and neither project extends the other.`,
      remedy: `Rename one, or define \`${here.name}\` in your own project with \`override: true\`, which replaces both.`,
    });
    return;
  }
  const verb = here.override ? 'overridden' : 'defined';
  report({
    at: here.at,
    code: 'duplicate-name',
    message: `The ${describeKind(here)} \`${here.name}\` is also ${verb} at ${where(there.at)}, and both apply.`,
    remedy: here.override
      ? 'Remove one, or give them conditions that exclude each other.'
      : 'Rename one, give them conditions that exclude each other, or add `override: true` to the one that should win.',
  });
}

/**
 * Takes the definitions of one name, each with the result of its own condition, and leaves at most
 * one active. An override beats a definition in a base layer, or a plain one in its own. Two that
 * apply, where neither beats the other, are reported as a clash.
 */
export function resolveOverrides(
  own: ReadonlyMap<Definition, ConditionResult>,
  report: Report,
): Map<Definition, ConditionResult> {
  const candidates = [...own].filter(
    ([definition, decision]) =>
      switchesOff(definition, decision) || (decision.holds && !definition.bodiless),
  );
  const winners = candidates.filter(
    ([lower]) => !candidates.some(([upper]) => canOverride(upper, lower)),
  );
  const matchesNothing = (each: Definition) => overridesNothing(each, [...own.keys()]);
  const resolved = new Map<Definition, ConditionResult>();
  for (const [definition, decision] of own) {
    const [upper, upperDecision] = winners.find(([each]) => canOverride(each, definition)) ?? [];
    const [first = definition, firstDecision = decision] = winners[0] ?? [];
    const isWinner = winners.some(([each]) => each === definition);
    let reason: string | undefined;
    if (upper && upperDecision) {
      reason = upperDecision.holds
        ? `overridden at ${where(upper.at)}`
        : `switched off at ${where(upper.at)}: ${upperDecision.reason}`;
    } else if (isWinner && first !== definition && (decision.holds || firstDecision.holds)) {
      // `checkOverrides` reports an override that is aimed at a project beside its own.
      const isMisaimed = !areRelated(first, definition) && [first, definition].some(matchesNothing);
      if (!isMisaimed) reportClash(first, definition, report);
      reason = `also defined at ${where(first.at)}`;
    } else if (definition.bodiless && decision.holds) {
      reason = `switches nothing off: ${decision.reason}`;
    }
    resolved.set(definition, reason ? { holds: false, reason } : decision);
  }
  return resolved;
}
