import { type LoadedEnvironment, readVariable } from '../environment/environment.ts';
import type { FunctionDeclaration } from '../expression/expression.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { child } from '../yaml/node.ts';
import { type Condition, type ConfigView, createConditionCompiler } from './condition.ts';
import type { Situation } from './condition-functions.ts';
import { configValue, explainBlank } from './config-entry.ts';
import { checkMentions, planDecisions, type Question, type Subjects } from './dependencies.ts';
import type { Definition, Statement } from './documents.ts';
import { checkOverrides, settleRivals, type Verdict } from './merge.ts';
import type { Component } from './project.ts';

const unconditional: Verdict = { holds: true, reason: 'it has no condition' };
const undecidable: Verdict = { holds: false, reason: 'its condition has a mistake' };

export interface Inputs {
  readonly directory: string;
  readonly source: LoadedEnvironment;
  readonly functions: readonly FunctionDeclaration[];
  readonly profiles: readonly string[];
  readonly only: readonly string[] | undefined;
  readonly definitions: readonly Definition[];
  readonly conditions: readonly Statement[];
  readonly complete: boolean;
}

export interface Activation {
  readonly components: readonly Component[];
  /** Every condition that compiles. */
  readonly conditions: readonly Condition[];
  readonly allDecided: boolean;
}

/** What is known so far. It grows as subjects are decided, each after those it asks about. */
interface Decisions {
  readonly rivals: ReadonlyMap<string, readonly Definition[]>;
  readonly verdicts: Map<Definition, Verdict>;
  readonly named: Map<string, Verdict>;
}

function groupByName(definitions: readonly Definition[]): Map<string, Definition[]> {
  const groups = new Map<string, Definition[]>();
  for (const definition of definitions) {
    const subject = `${definition.kind}:${definition.name}`;
    groups.set(subject, [...(groups.get(subject) ?? []), definition]);
  }
  return groups;
}

function activeOne(subject: string, { rivals, verdicts }: Decisions): Definition | undefined {
  return rivals.get(subject)?.find((definition) => verdicts.get(definition)?.holds);
}

function hasRoute({ kind, name, node }: Definition, only: Inputs['only']): boolean {
  const isStarted = !only?.length || only.includes(name);
  const serves = ['http', 'static'].some((source) => child(child(node, 'from'), source));
  return kind === 'flow' && isStarted && serves;
}

function createSituation(
  inputs: Inputs,
  decisions: Decisions,
  note: Situation['note'],
  report: Report,
): Situation {
  const { directory, profiles, source, definitions, only } = inputs;
  return {
    directory,
    profiles,
    note,
    variable(name) {
      const { value, problem } = readVariable(source.environment, name);
      if (problem) report({ at: source.locate(name), code: 'bad-setting', ...problem });
      note(`${name} is ${value === undefined ? 'not set' : value.trim() ? 'set' : 'blank'}`);
      return value;
    },
    isActive(reference) {
      const isActive = activeOne(reference, decisions) !== undefined;
      const state = decisions.rivals.has(reference) ? 'not active' : 'not defined';
      note(`${reference} is ${isActive ? 'active' : state}`);
      return isActive;
    },
    holds(name) {
      const { holds, reason } = decisions.named.get(name) ?? undecidable;
      // Conditions that each use the next one twice would otherwise double the text at each step.
      note(reason.length > 300 ? `${reason.slice(0, 300)}…` : reason);
      return holds;
    },
    httpFlow: () =>
      definitions
        .filter((each) => hasRoute(each, only) && decisions.verdicts.get(each)?.holds)
        .map(({ name }) => name)
        .sort()[0],
  };
}

/** A provider sees its own config, and everything else the project's. */
function viewConfig(
  definition: Definition | undefined,
  { source: { environment } }: Inputs,
  decisions: Decisions,
  report: Report,
): ConfigView {
  const entry = (key: string) => {
    const isProvider = definition?.kind === 'provider';
    return (isProvider ? definition : activeOne(`config:${key}`, decisions))?.entries.get(key);
  };
  return {
    value(key) {
      const found = entry(key);
      return found ? configValue(found, environment, report, false) : '';
    },
    explain(key) {
      const found = entry(key);
      return found ? explainBlank(found, environment) : `no definition of config.${key} is active`;
    },
  };
}

function toComponents(inputs: Inputs, { verdicts }: Decisions, report: Report): Component[] {
  const shared = new Map<string, string>();
  const own = new Map<Definition, Record<string, string>>();
  for (const definition of inputs.definitions) {
    const active = verdicts.get(definition)?.holds ?? false;
    const values = [...definition.entries].map(
      ([key, entry]) =>
        [key, configValue(entry, inputs.source.environment, report, active)] as const,
    );
    if (definition.kind === 'provider') own.set(definition, Object.fromEntries(values));
    if (definition.kind === 'config' && (active || !shared.has(definition.name))) {
      shared.set(definition.name, (active && values[0]?.[1]) || '');
    }
  }
  const config = Object.fromEntries(shared);
  return inputs.definitions.map((definition) => {
    const { kind, name, at, node, layer, bodiless } = definition;
    const { holds: active, reason } = verdicts.get(definition) ?? undecidable;
    return {
      kind,
      name,
      at,
      node,
      active,
      layer,
      bodiless,
      reason,
      config: own.get(definition) ?? config,
    };
  });
}

/** Decides every condition, and which definition of each name is the active one. */
export function activate(inputs: Inputs, report: Report): Activation {
  const { definitions, complete } = inputs;
  const rivals = groupByName(definitions);
  const decisions: Decisions = { rivals, verdicts: new Map(), named: new Map() };
  const subjects: Subjects = {
    all: [...rivals.keys(), ...inputs.conditions.map(({ name }) => `condition:${name}`)],
    withRoutes: definitions
      .filter((each) => hasRoute(each, inputs.only))
      .map(({ name }) => `flow:${name}`),
    complete,
  };
  const compile = createConditionCompiler(
    (note) => createSituation(inputs, decisions, note, report),
    inputs.functions,
    report,
  );

  const questions = new Map<Definition | string, Question>();
  const ask = (subject: string, node: Statement['node'] | undefined, definition?: Definition) => {
    const condition = node && compile(node);
    const question = condition && { subject, condition, definition };
    if (question && checkMentions(question, subjects, report)) {
      questions.set(definition ?? subject, question);
    }
  };
  for (const { name, node } of inputs.conditions) ask(`condition:${name}`, node);
  for (const [subject, group] of rivals) {
    for (const definition of group) ask(subject, child(definition.node, 'when'), definition);
    if (complete) checkOverrides(group, definitions, report);
  }

  const { order, circular } = planDecisions([...questions.values()], subjects, report);
  let allDecided = true;
  const decide = (subject: string, definition?: Definition): Verdict => {
    if (definition && !child(definition.node, 'when')) return unconditional;
    const question = circular.has(subject) ? undefined : questions.get(definition ?? subject);
    const verdict = question?.condition.decide(viewConfig(definition, inputs, decisions, report));
    if (!verdict) allDecided = false;
    return verdict ?? undecidable;
  };
  for (const subject of order) {
    const group = rivals.get(subject);
    if (group) {
      const own = new Map(group.map((definition) => [definition, decide(subject, definition)]));
      for (const settled of settleRivals(own, report)) decisions.verdicts.set(...settled);
    } else {
      decisions.named.set(subject.slice('condition:'.length), decide(subject));
    }
  }
  const conditions = [...questions.values()].map(({ condition }) => condition);
  return { components: toComponents(inputs, decisions, report), conditions, allDecided };
}
