import { Failure } from '../core/failure.ts';
import type { Done } from '../kit/exchange.ts';
import type { Admission, GuardDeclaration } from '../kit/guard.ts';
import { problemReply } from '../network/http-server/reply.ts';
import { plain } from './plain-numbers.ts';

const REFUSAL = 'The request is not authorized.';
const KEYS: Record<keyof Admission, true> = {
  reply: true,
  reason: true,
  headers: true,
  session: true,
  accept: true,
  charset: true,
  xmlLists: true,
  retryStatus: true,
  verifyBytes: true,
  verifyPayload: true,
};

function isAdmission(result: unknown): result is Admission {
  if (typeof result !== 'object' || result === null) return false;
  const isPlain = Object.getPrototypeOf(result) === Object.prototype;
  return isPlain && Object.keys(result).every((key) => Object.hasOwn(KEYS, key));
}

async function refuseIfFalse(result: Done | boolean): Promise<void> {
  if ((await result) === false) throw new Failure('unauthorized', REFUSAL, { respondWith: 401 });
}

/**
 * No compiler may have checked a module's guard, and a slip such as returning `false` must not let
 * a request in. So whatever is not an admission fails the request, and whatever looks like a
 * refusal is one.
 */
export function failingClosed(declaration: GuardDeclaration): GuardDeclaration {
  return {
    ...declaration,
    build(options, context) {
      const guard = declaration.build(options, context);
      return async (request) => {
        const result: unknown = await guard(request);
        if (!isAdmission(result)) {
          const remedy = 'Return `{}` to admit a request, or `{ reason }` to refuse it.';
          throw new Failure(
            'internal',
            `The guard \`${declaration.name}\` gave no admission. ${remedy}`,
          );
        }
        const { reply, reason, verifyBytes, verifyPayload } = result;
        return {
          ...result,
          reply: reply ?? (reason === undefined ? undefined : problemReply(401, REFUSAL)),
          verifyBytes: verifyBytes && ((body) => refuseIfFalse(verifyBytes.call(result, body))),
          verifyPayload:
            verifyPayload &&
            ((payload) => refuseIfFalse(verifyPayload.call(result, plain(payload)))),
        };
      };
    },
  };
}
