/**
 * Decides at start-up which definitions are active, so that one project can serve many set-ups.
 * Definitions are grouped by an id of the form `kind:name`. Since a `when` may ask about other ids,
 * all conditions are compiled first, and then decided in order of dependency. Within each group,
 * `overrides.ts` then leaves at most one definition active.
 *
 * Every decision keeps its reason for `engine explain`. A condition that has a mistake, or is part
 * of a cycle, is reported and counts as false.
 */
import { groupBy } from '../../core/group.ts';
import { type LoadedEnvironment, readVariable } from '../environment/environment.ts';
import type { FunctionDeclaration } from '../expression/expression.ts';
import type { Report } from '../yaml/diagnostic.ts';
import { child } from '../yaml/node.ts';
import { type Condition, type ConfigView, createConditionCompiler } from './condition.ts';
import type { ConditionContext } from './condition-functions.ts';
import { configValue, explainBlank } from './config-entry.ts';
import {
  checkReads,
  type DefinedIds,
  type PendingCondition,
  planDecisions,
} from './dependencies.ts';
import type { Definition, NamedCondition, NamedNode } from './documents.ts';
import { resolveFlow } from './internal.ts';
import { type ConditionResult, checkOverrides, resolveOverrides } from './overrides.ts';
import type { Component } from './project.ts';

const unconditional: ConditionResult = { holds: true, reason: 'it has no condition' };
const undecidable: ConditionResult = { holds: false, reason: 'its condition has a mistake' };

interface Inputs {
  readonly directory: string;
  readonly source: LoadedEnvironment;
  readonly functions: readonly FunctionDeclaration[];
  readonly profiles: readonly string[];
  readonly only: readonly string[] | undefined;
  readonly definitions: readonly Definition[];
  readonly conditions: readonly NamedCondition[];
  readonly complete: boolean;
}

interface Activation {
  readonly components: readonly Component[];
  /** Every condition that compiles. */
  readonly conditions: readonly Condition[];
  readonly allDecided: boolean;
}

/** The decisions made so far. An id is decided after all the ids that its conditions ask about. */
interface ActivationState {
  readonly byId: ReadonlyMap<string, readonly Definition[]>;
  readonly decisions: Map<Definition, ConditionResult>;
  readonly named: Map<string, ConditionResult>;
  /** The layer of the condition that is being decided. */
  layer: number;
}

/** Gives the id that a condition of `layer` means, or undefined for another's internal flow. */
function resolveId(written: string, layer: number, { definitions }: Inputs): string | undefined {
  if (!written.startsWith('flow:')) return written;
  const name = resolveFlow(written.slice('flow:'.length), layer, definitions);
  return name && `flow:${name}`;
}

function withResolvedReads(condition: Condition, layer: number, inputs: Inputs): Condition {
  const reads = condition.reads.flatMap((read) => {
    const name = read.kind === 'active' ? resolveId(read.name, layer, inputs) : read.name;
    return name === undefined ? [] : { ...read, name };
  });
  return { ...condition, reads };
}

function activeOne(id: string, { byId, decisions }: ActivationState): Definition | undefined {
  return byId.get(id)?.find((definition) => decisions.get(definition)?.holds);
}

function hasRoute({ kind, name, node }: Definition, only: Inputs['only']): boolean {
  const isStarted = !only?.length || only.includes(name);
  const serves = ['http', 'static'].some((source) => child(child(node, 'from'), source));
  return kind === 'flow' && isStarted && serves;
}

function createContext(
  inputs: Inputs,
  state: ActivationState,
  note: ConditionContext['note'],
  report: Report,
): ConditionContext {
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
      const id = resolveId(reference, state.layer, inputs);
      if (!id) {
        note(`${reference} is internal to another project`);
        return false;
      }
      const isActive = activeOne(id, state) !== undefined;
      const status = state.byId.has(id) ? 'not active' : 'not defined';
      note(`${reference} is ${isActive ? 'active' : status}`);
      return isActive;
    },
    holds(name) {
      const { holds, reason } = state.named.get(name) ?? undecidable;
      // The reason is cut short, since nested conditions could double its length at each level.
      note(reason.length > 300 ? `${reason.slice(0, 300)}…` : reason);
      return holds;
    },
    httpFlow: () =>
      definitions
        .filter((each) => hasRoute(each, only) && state.decisions.get(each)?.holds)
        .map(({ name }) => name)
        .sort()[0],
  };
}

/** A provider's condition reads the provider's `config`. All others read the project's. */
function viewConfig(
  definition: Definition | undefined,
  { source: { environment } }: Inputs,
  state: ActivationState,
  report: Report,
): ConfigView {
  const entry = (key: string) => {
    const isProvider = definition?.kind === 'provider';
    return (isProvider ? definition : activeOne(`config:${key}`, state))?.entries.get(key);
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

function toComponents(inputs: Inputs, { decisions }: ActivationState, report: Report): Component[] {
  const shared = new Map<string, string>();
  const own = new Map<Definition, Record<string, string>>();
  for (const definition of inputs.definitions) {
    const active = decisions.get(definition)?.holds ?? false;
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
    const { override, entries, bases, ...written } = definition;
    const { holds: active, reason } = decisions.get(definition) ?? undecidable;
    return { ...written, active, reason, config: own.get(definition) ?? config };
  });
}

export function activate(inputs: Inputs, report: Report): Activation {
  const { definitions, complete } = inputs;
  const byId = groupBy(definitions, ({ kind, name }) => `${kind}:${name}`);
  const state: ActivationState = { byId, decisions: new Map(), named: new Map(), layer: 0 };
  const ids: DefinedIds = {
    all: [...byId.keys(), ...inputs.conditions.map(({ name }) => `condition:${name}`)],
    withRoutes: definitions
      .filter((each) => hasRoute(each, inputs.only))
      .map(({ name }) => `flow:${name}`),
    internal: new Map(
      definitions.flatMap(({ internal, name, layer }) =>
        internal ? [[`flow:${name}`, layer]] : [],
      ),
    ),
    complete,
  };
  const compile = createConditionCompiler(
    (note) => createContext(inputs, state, note, report),
    inputs.functions,
    report,
  );

  const pending = new Map<Definition | string, PendingCondition>();
  const prepare = (
    id: string,
    node: NamedNode['node'] | undefined,
    layer: number,
    definition?: Definition,
  ) => {
    const compiled = node && compile(node);
    if (!compiled) return;
    const entry = { id, condition: withResolvedReads(compiled, layer, inputs), layer, definition };
    if (checkReads(entry, ids, report)) pending.set(definition ?? id, entry);
  };
  for (const { name, node, layer } of inputs.conditions) prepare(`condition:${name}`, node, layer);
  for (const [id, group] of byId) {
    for (const definition of group)
      prepare(id, child(definition.node, 'when'), definition.layer, definition);
    if (complete) checkOverrides(group, definitions, report);
  }

  const { order, circular } = planDecisions([...pending.values()], ids, report);
  let allDecided = true;
  const decide = (id: string, definition?: Definition): ConditionResult => {
    if (definition && !child(definition.node, 'when')) return unconditional;
    const entry = circular.has(id) ? undefined : pending.get(definition ?? id);
    state.layer = entry?.layer ?? 0;
    const decision = entry?.condition.decide(viewConfig(definition, inputs, state, report));
    if (!decision) allDecided = false;
    return decision ?? undecidable;
  };
  for (const id of order) {
    const group = byId.get(id);
    if (group) {
      const own = new Map(group.map((definition) => [definition, decide(id, definition)]));
      for (const resolved of resolveOverrides(own, report)) state.decisions.set(...resolved);
    } else {
      state.named.set(id.slice('condition:'.length), decide(id));
    }
  }
  const conditions = [...pending.values()].map(({ condition }) => condition);
  return { components: toComponents(inputs, state, report), conditions, allDecided };
}
