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

export type PlacedLink = Link & {
  readonly at: Position;
  /** The step whose own option this is. */
  readonly stepId?: string;
  /** The connection of the `transaction` that it stands in: empty for the engine's database. */
  readonly transaction: string | undefined;
  /** Whether it stands among steps that run on a copy of the message. */
  readonly onCopy: boolean;
};

export interface FlowPlan {
  /** A provider's operation is named `provider/operation`. */
  readonly name: string;
  readonly at: Position;
  readonly active: boolean;
  readonly description?: string;
  /** Set for a provider's operation. */
  readonly operation?: { readonly provider: string; readonly name: string };
  /** The type of its source, as written. A flow without one is reached by `call` or `route`. */
  readonly from?: string;
  readonly source?: SourcePlan;
  /** The variables that a caller must give. Absent if there are none, or they cannot be read. */
  readonly params?: readonly string[];
  readonly history?: HistoryLevel;
  /** What its project allows. */
  readonly maxHistory?: HistoryLevel;
  readonly findBy?: ReadonlyMap<string, Expression>;
  readonly steps: readonly StepPlan[];
  readonly links: readonly PlacedLink[];
  /** False if part of it could not be read, so that some of its links may be unknown. */
  readonly sound: boolean;
}

export type ChannelPlan = QueuePlan | { readonly type: 'direct' | 'fanout'; readonly name: string };

export interface ConnectionPlan extends NamedConnection {
  readonly description?: string;
  /** Whether even a check may have to store something. */
  readonly stores: boolean;
  open(context: ConnectionContext): Opened | Promise<Opened>;
}

/** A checked and compiled project. It can run only if no diagnostic is an error. */
export interface Graph {
  readonly project: Project;
  /** The active ones, providers' operations included. */
  readonly flows: ReadonlyMap<string, FlowPlan>;
  /** The active ones. */
  readonly channels: ReadonlyMap<string, ChannelPlan>;
  /** The active ones, providers' own included. */
  readonly connections: ReadonlyMap<string, ConnectionPlan>;
  /** By name: the active definition, or else an inactive one. */
  readonly providers: ReadonlyMap<string, ProviderPlan>;
  /** The project's and the graph's own. */
  readonly diagnostics: readonly Diagnostic[];
  /** Gives the graph's expressions their keys and their clock. */
  bind(host: Host): void;
}

export interface ProviderPlan extends Provider {
  /** What flows see as `providers[name]`: never its `config`. */
  readonly facts: ValueMap;
  /** One for the webhook and one for each operation, named `provider/operation`. */
  readonly flows: readonly FlowPlan[];
  readonly connections: readonly ConnectionPlan[];
}
