import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Message } from 'amqplib';
import { Share } from '../../../core/budget.ts';
import { describeError } from '../../../core/failure.ts';
import { inFlight, weightOf } from '../../../core/in-flight.ts';
import type { Logger } from '../../../core/logger.ts';

const CIPHER = 'aes-256-ctr';
const NOTHING = Buffer.alloc(0);

/** Gives a message its body back. It must be called, once, and throws if the disk fails. */
export type Restore = () => void;

/**
 * Keeps the bodies of deliveries that wait their turn: in memory while there is room, or on disk.
 *
 * A prefetch counts only messages, and the broker sends them all before the first size is known.
 * Not reading the socket would stop heartbeats and other queues, and handing a message back would
 * count against its delivery limit. The broker still has each message, so no file needs to last.
 */
export function createOverflow(queue: string, log: Logger): (message: Message) => Restore {
  const inMemory = new Share(inFlight.waiting);
  let failing = false;

  return (message) => {
    const weight = weightOf(message.content);
    if (!inMemory.admits(weight)) {
      try {
        const restore = moveToDisk(message);
        failing = false;
        return restore;
      } catch (error) {
        const fields = { queue, reason: describeError(error) };
        if (!failing)
          log.warn(fields, 'No temporary file can be written, so bodies stay in memory');
        failing = true;
      }
    }
    inMemory.take(weight);
    return () => inMemory.release(weight);
  };
}

/**
 * The file has no name and its key is never stored, so nothing outlives the process. The write is
 * synchronous, or bodies would pile up in memory behind a slow disk.
 */
function moveToDisk(message: Message): Restore {
  const { length } = message.content;
  const [key, counter] = [randomBytes(32), randomBytes(16)];
  const path = join(tmpdir(), `engine-body-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  try {
    unlinkSync(path);
    writeFileSync(file, createCipheriv(CIPHER, key, counter).update(message.content));
  } catch (error) {
    closeSync(file);
    throw error;
  }
  message.content = NOTHING;

  return () => {
    try {
      const stored = Buffer.allocUnsafe(length);
      if (readSync(file, stored, 0, length, 0) < length) throw new Error('A file was cut short.');
      message.content = createDecipheriv(CIPHER, key, counter).update(stored);
    } finally {
      closeSync(file);
    }
  };
}
