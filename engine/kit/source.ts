import type { Message } from '../core/message.ts';
import type { ValueMap } from '../core/value.ts';
import type { Option } from '../language/options/option.ts';
import type { Route } from '../platform/http-server/route.ts';
import type { Delivery } from './exchange.ts';
import type { Services } from './services.ts';
import type { Documented } from './step.ts';

/** How a message came. Whatever is left out is as for a first and only attempt. */
export interface Arrival
  extends Partial<Pick<Delivery, 'willRetry' | 'durable' | 'stream' | 'json'>> {
  readonly attempt?: number;
  readonly request?: ValueMap;
  readonly traceparent?: string;
}

export interface SourceContext extends Services {
  readonly flowName: string;
  /** Runs the flow for one message. Rejects with a `Failure`, which the source answers for. */
  deliver(message: Message, arrival?: Arrival): Promise<Delivery>;
}

export interface Source {
  readonly routes?: readonly Route[];
  /** Called once the server listens and every flow is built. */
  start?(): void | Promise<void>;
  /** Takes nothing new, and resolves when what it has taken is settled. */
  stop?(): Promise<void>;
  /** Why it cannot take messages now, for `/readyz`. */
  problem?(): string | undefined;
}

export interface SourceDeclaration<Options = unknown> extends Documented {
  readonly options: Option<Options>;
  build(options: Options, context: SourceContext): Source;
}

export function defineSource<Options>(declaration: SourceDeclaration<Options>): SourceDeclaration {
  return declaration;
}

export interface SourcePlan {
  /** The declaration's name. */
  readonly type: string;
  build(context: SourceContext): Source;
}
