// The kit: all that a project's module is handed, and all that the folder of an outside system may
// import. The package exports it too, so every name here is released API.
import { describeError, toFailure } from '../core/failure.ts';
import { createMessage, deriveId } from '../core/message.ts';
import { repeat } from '../core/repeat.ts';
import { Semaphore } from '../core/semaphore.ts';
import { stopping } from '../core/stopping.ts';
import { inTime, within } from '../core/within.ts';
import { openPools } from '../network/http-client/pools.ts';
import { problemReply } from '../network/http-server/reply.ts';
import { sameSecret } from '../storage/keys/keyring.ts';
import { openValues, type StoredValues } from '../storage/state/values.ts';
import { idempotencyKey } from './exchange.ts';
import type { Services } from './services.ts';

export { batched } from '../core/batcher.ts';
export { Failure } from '../core/failure.ts';
export type { Logger } from '../core/logger.ts';
export type { Value, ValueMap } from '../core/value.ts';
export type { FunctionDeclaration } from '../language/expression/expression.ts';
export type { Place, Read } from '../language/options/option.ts';
export type { Pools, Tls } from '../network/http-client/pools.ts';
export type { Reply, Request } from '../network/http-server/route.ts';
export type { StoredValues } from '../storage/state/values.ts';
export { type ConnectionDeclaration, defineConnection, type Opened } from './connection.ts';
export * as drivers from './drivers.ts';
export type { Exchange } from './exchange.ts';
export type { FileStore, FileToWrite, ReadableFileStore, StoredFile } from './file-store.ts';
export * as formats from './formats.ts';
export { defineFunction } from './function.ts';
export { type Admission, defineGuard, type GuardDeclaration } from './guard.ts';
export { type Lease, takeLease } from './lease.ts';
export * as option from './options.ts';
export type { ClientSession } from './reconnecting.ts';
export type { RowBatch } from './rows-option.ts';
export {
  defineSource,
  type Incoming,
  type Intake,
  type ListenerDeclaration,
  type SourceDeclaration,
} from './source.ts';
export { defineStep, type Effect, type StepContext, type StepDeclaration } from './step.ts';

/** Handles whatever was thrown. */
export const failures = { describeError, stopping, toFailure };

/** Serves guards and routes, and clients that must obey the engine's proxy settings. */
export const http = { openPools, problemReply, sameSecret };

/** Names messages and calls. */
export const ids = {
  /** Makes a message id. It is a UUIDv7, so ids sort by the time at which they were made. */
  createId: (): string => createMessage(null, {}, Date.now()).id,
  deriveId,
  idempotencyKey,
};

/** Limits, repeats and times asynchronous work. */
export const tasks = { inTime, repeat, Semaphore, within };

/** Gives the sealed values that outlast restarts. The `state` step uses the same names. */
export function storedValues(context: Services): StoredValues {
  return context.shared(openValues);
}
