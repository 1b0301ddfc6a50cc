import type { Situation } from '../components/providers/provider-schema.ts';
import type { HistoryLevel } from '../core/history.ts';
import type { ValueMap } from '../core/value.ts';
import type { ConnectionContext, Opened } from '../kit/connection.ts';
import type { Provider } from '../kit/provider.ts';
import type { QueuePlan } from '../kit/queue.ts';
import type { SourcePlan } from '../kit/source.ts';
import type { StepPlan } from '../kit/step.ts';
import type { Expression, Host } from '../language/expression/expression.ts';
import type { Link, NamedConnection } from '../language/options/reader.ts';
import type { Project } from '../language/project/project.ts';
import type { Diagnostic } from '../language/yaml/diagnostic.ts';
import type { Position } from '../language/yaml/node.ts';
import type { DurablePlan } from './durable.ts';

/** A link, with the place in its flow where it was recorded. */
export type PlacedLink = Link & {
  readonly at: Position;
  /** The step whose option recorded the link. */
  readonly stepId?: string;
  /** The connection of the enclosing `transaction`, if any. The engine's database is `''`. */
  readonly transaction: string | undefined;
  /** Whether the link is among steps that run on a copy of the message. */
  readonly onCopy: boolean;
};

export interface FlowPlan {
  /** A provider's operation is named `provider/operation`. */
  readonly name: string;
  readonly at: Position;
  /** The place of its project in `Project.layers`. */
  readonly layer: number;
  readonly active: boolean;
  readonly description?: string;
  /** This is set only if the flow is a provider's operation. */
  readonly operation?: { readonly provider: string; readonly name: string };
  /** The type of its source, as written. A flow without one is reached by `call` or `route`. */
  readonly from?: string;
  readonly source?: SourcePlan;
  /** The variables that a caller must give. Absent if there are none, or they cannot be read. */
  readonly params?: readonly string[];
  /** The defaults of those `params` that have one, in the order written. */
  readonly defaults?: ReadonlyMap<string, Expression>;
  /** This is set only if the flow is durable. */
  readonly durable?: DurablePlan;
  readonly history?: HistoryLevel;
  /** The most history that the flow's project allows. */
  readonly maxHistory?: HistoryLevel;
  readonly findBy?: ReadonlyMap<string, Expression>;
  readonly steps: readonly StepPlan[];
  readonly links: readonly PlacedLink[];
  /** False if part of the flow could not be read, in which case `links` may be incomplete. */
  readonly sound: boolean;
}

export type ChannelPlan = QueuePlan | { readonly type: 'direct' | 'fanout'; readonly name: string };

export interface ConnectionPlan extends NamedConnection {
  readonly description?: string;
  /** Whether even checking the connection may store something, such as a replaced token. */
  readonly stores: boolean;
  open(context: ConnectionContext): Opened | Promise<Opened>;
}

/** A checked and compiled project. It can run only if no diagnostic is an error. */
export interface Graph {
  readonly project: Project;
  /** The active flows, including providers' operations. */
  readonly flows: ReadonlyMap<string, FlowPlan>;
  /** The active channels. */
  readonly channels: ReadonlyMap<string, ChannelPlan>;
  /** The active connections, including those that providers define. */
  readonly connections: ReadonlyMap<string, ConnectionPlan>;
  /** Each provider's active definition, or an inactive one if none is active. */
  readonly providers: ReadonlyMap<string, ProviderPlan>;
  /** The diagnostics from loading the project and from compiling it. */
  readonly diagnostics: readonly Diagnostic[];
  /** Gives the graph's expressions the running engine's keyring, URL and clock. */
  bind(host: Host): void;
}

export interface ProviderPlan extends Provider {
  /** The value that flows see as `providers[name]`. It never includes the provider's `config`. */
  readonly facts: ValueMap;
  /** One sub-flow for the webhook and one for each operation, named `provider/operation`. */
  readonly flows: readonly FlowPlan[];
  readonly connections: readonly ConnectionPlan[];
  /** What the provider schema asks the trials of its operations to cover. */
  readonly situations: ReadonlyMap<string, Situation> | undefined;
}
