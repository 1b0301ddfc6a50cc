import type { ValueMap } from '../core/value.ts';
import type { Provider } from '../kit/provider.ts';
import type { QueuePlan } from '../kit/queue.ts';
import type { SourcePlan } from '../kit/source.ts';
import type { StepPlan } from '../kit/step.ts';
import type { Host } from '../language/expression/expression.ts';
import type { Link } from '../language/options/reader.ts';
import type { Project } from '../language/project/project.ts';
import type { Diagnostic } from '../language/yaml/diagnostic.ts';
import type { Position } from '../language/yaml/node.ts';

export type PlacedLink = Link & {
  readonly at: Position;
  /** Whether it stands inside a `transaction` of its own flow. */
  readonly inTransaction: boolean;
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
  readonly steps: readonly StepPlan[];
  readonly links: readonly PlacedLink[];
  /** False if part of it could not be read, so that some of its links may be unknown. */
  readonly sound: boolean;
}

export type ChannelPlan = QueuePlan | { readonly type: 'direct' | 'fanout'; readonly name: string };

/** A checked and compiled project. It can run only if no diagnostic is an error. */
export interface Graph {
  readonly project: Project;
  /** The active ones, providers' operations included. */
  readonly flows: ReadonlyMap<string, FlowPlan>;
  /** The active ones. */
  readonly channels: ReadonlyMap<string, ChannelPlan>;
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
}
