// Turns what went wrong with a request into a failure. Only codes are quoted, because the texts of
// a server or a library may hold an object's name, which may hold data.
import { Failure } from '../../kit/index.ts';

const WRONG_REGION = 'The bucket is in another region. Check `region` and `endpoint`.';

/**
 * These are no fault of the message, and pass by themselves or when an operator has mended them.
 * So they are transient, as a full disk or a missing right is for a folder.
 */
const MENDABLE = new Map([
  ['AccessDenied', 'The key lacks the right to do this.'],
  ['InvalidAccessKeyId', 'It does not know the `accessKeyId`.'],
  ['SignatureDoesNotMatch', 'Check `secretAccessKey`, and that no proxy changes the request.'],
  ['ExpiredToken', 'The `sessionToken` has expired.'],
  ['InvalidToken', 'The `sessionToken` is not valid.'],
  ['RequestTimeTooSkewed', "This machine's clock is too far from the storage's."],
  ['NoSuchBucket', 'The `bucket` does not exist, and the engine never creates one.'],
  ['AuthorizationHeaderMalformed', WRONG_REGION],
  ['IllegalLocationConstraintException', WRONG_REGION],
  ['PermanentRedirect', WRONG_REGION],
  ['NoSuchUpload', 'The upload was aborted by someone else before it was complete.'],
  ['XMinioAdminBucketQuotaExceeded', 'The bucket is full.'],
]);

/** These may have passed a moment later, whatever status they come with. */
const PASSING = [
  'BadDigest',
  'ConditionalRequestConflict',
  'IncompleteBody',
  'InternalError',
  'OperationAborted',
  'RequestTimeout',
  'SlowDown',
  'XAmzContentSHA256Mismatch',
];

/** The storage's refusal of a request. */
export class Refusal extends Failure {
  /** S3's code, such as `NoSuchKey`. An answer to `HEAD`, or one from a proxy, has none. */
  readonly reason: string | undefined;
  /** Whether the same request is worth sending again at once. */
  readonly isPassing: boolean;

  constructor(status: number, given: unknown) {
    const reason = typeof given === 'string' && /^[\w.]{1,64}$/.test(given) ? given : undefined;
    const isRedirect = status >= 300 && status < 400;
    const advice =
      MENDABLE.get(reason ?? '') ??
      (isRedirect ? 'Redirects are not followed. Check `region` and `endpoint`.' : undefined);
    const isPassing =
      PASSING.includes(reason ?? '') ||
      [200, 408, 429].includes(status) ||
      (status >= 500 && status !== 501);
    const isTransient = isPassing || advice || [401, 403, 404, 412].includes(status);
    const text = `The storage answered ${status}${reason ? ` (${reason})` : ''}. ${advice ?? ''}`;
    super('file', text.trim(), { kind: isTransient ? 'transient' : 'permanent', status });
    this.reason = reason;
    this.isPassing = isPassing;
  }
}

/** Whether an object is missing, or is not the version that the request named. */
export function isGone(error: unknown): boolean {
  if (!(error instanceof Refusal)) return false;
  return (
    error.status === 412 || (error.status === 404 && (error.reason ?? 'NoSuchKey') === 'NoSuchKey')
  );
}

export const gone = () => new Failure('not-found', 'The file has been replaced or removed.');

export const strangeAnswer = (what: string) =>
  new Failure('file', `The answer is not that of S3 storage: ${what}. Check \`endpoint\`.`, {
    kind: 'transient',
  });

export function networkFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const { name, code = name, syscall } = error as NodeJS.ErrnoException;
  if (code === 'UND_ERR_HEADERS_TIMEOUT' || code === 'UND_ERR_BODY_TIMEOUT') {
    return new Failure('timeout', 'The storage was silent for longer than `timeout`.', {
      kind: 'transient',
    });
  }
  const unanswered = syscall !== 'connect' && syscall !== 'getaddrinfo';
  return new Failure('network', `The connection to the storage failed (${code}).`, {
    kind: 'transient',
    unanswered,
  });
}
