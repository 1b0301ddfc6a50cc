import { buffer } from 'node:stream/consumers';
import type { ConnectionDeclaration, ReadableFileStore } from '../../kit/index.ts';
import { gone } from './errors.ts';

type Context = Parameters<ConnectionDeclaration['open']>[1];

/**
 * The bucket of `engine test`, which is always empty. The `file` step describes its own writes to
 * the test, so only those of a module come here.
 */
export function standInStore({ name: connection, standIn }: Context): ReadableFileStore {
  return {
    location: connection,
    async write({ name, content }) {
      await standIn?.('file', { connection, file: name, payload: await buffer(content) });
    },
    async *list() {},
    find: async () => undefined,
    read() {
      throw gone();
    },
    copy: () => Promise.reject(gone()),
    async remove() {},
  };
}
