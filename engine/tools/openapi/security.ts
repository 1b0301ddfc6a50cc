import { type ApiKeyOptions, keyHeaders } from '../../components/guards/api-key.ts';
import { builtInGuards } from '../../components/guards/index.ts';
import { ADMIN_SESSION, cookieNameOf } from '../../components/guards/sessions.ts';
import { SAFE_METHODS } from '../../components/guards/sign-in-redirect.ts';
import { signatureGuards } from '../../components/guards/signatures.ts';
import type { Auth } from '../../components/sources/http/route.ts';
import type { ValueMap } from '../../core/value.ts';
import { child, isText } from '../../language/yaml/node.ts';
import type { Context, Operation } from './context.ts';

/** What a guard asks of a caller, and how it refuses. */
export interface Access {
  /** Any one of these admits a caller. It is absent if OpenAPI cannot say what does. */
  readonly security?: ValueMap[];
  readonly refusals?: Readonly<Partial<Record<401 | 403 | 404, string>>>;
  /** Whether a caller with no session is redirected. */
  readonly redirects?: boolean;
  /** A sentence for the operation's description. */
  readonly remark?: string;
}

const UNAUTHORIZED = { 401: 'The credentials are missing or wrong.' };

interface SessionOptions {
  readonly name?: string;
  readonly signIn?: string;
  readonly returnParam?: string;
  readonly optional?: boolean;
  readonly viewers?: boolean;
}

function requirement(name: string, scheme: ValueMap, context: Context, scopes: string[] = []) {
  const key = name.replace(/[^\w.-]/g, '_');
  context.securitySchemes.set(key, scheme);
  return { [key]: scopes };
}

const bearer = (context: Context) =>
  requirement('bearer', { type: 'http', scheme: 'bearer' }, context);

function sessionAccess(read: SessionOptions, method: string, context: Context): Access {
  const { name = ADMIN_SESSION, signIn, returnParam, optional, viewers } = read;
  const cookie = cookieNameOf(name, context.graph.project.settings.publicUrl ?? '');
  const session = requirement(cookie, { type: 'apiKey', in: 'cookie', name: cookie }, context);
  const changes = !SAFE_METHODS.includes(method);
  const isStaff = read.name === undefined;
  const forbids = changes || viewers === false;
  const refuses = isStaff || (!optional && (!signIn || (returnParam && changes)));
  return {
    security: [...(isStaff ? [bearer(context)] : []), session, ...(optional ? [{}] : [])],
    refusals: {
      ...(refuses && UNAUTHORIZED),
      ...(forbids && { 403: 'The request is not allowed from this site, or for this session.' }),
    },
    redirects: signIn !== undefined,
    remark:
      changes && !optional
        ? 'With a session, send its CSRF token as the field `csrf` or the header `X-CSRF-Token`.'
        : undefined,
  };
}

function signatureAccess({ declaration: { name }, written }: Auth, context: Context): Access {
  const remark = `The request must be signed, as the \`${name}\` guard requires.`;
  const given = child(written, 'header');
  const isStandard = name === 'standardWebhooks' && !child(written, 'headerPrefix');
  const header = isText(given) ? given.value.toLowerCase() : isStandard && 'webhook-signature';
  if (!header || header.includes('${')) return { refusals: UNAUTHORIZED, remark };
  const description = 'A signature, which is made anew for each request.';
  const scheme = { type: 'apiKey', in: 'header', name: header, description };
  const security = [requirement(`signed-${header}`, scheme, context)];
  return { security, refusals: UNAUTHORIZED, remark };
}

/** Gives nothing for a guard of which nothing is known. */
function knownAccess(auth: Auth, method: string, context: Context): Access | undefined {
  const { declaration, options } = auth;
  // A module's guard may have the name of a built-in one.
  if (!builtInGuards.includes(declaration)) return undefined;
  switch (declaration.name) {
    case 'bearer':
      return { security: [bearer(context)], refusals: UNAUTHORIZED };
    case 'basic': {
      const basic = requirement('basic', { type: 'http', scheme: 'basic' }, context);
      return { security: [basic], refusals: UNAUTHORIZED };
    }
    case 'apiKey': {
      const security = keyHeaders(options as ApiKeyOptions).map((name) =>
        name === 'authorization'
          ? bearer(context)
          : requirement(name, { type: 'apiKey', in: 'header', name }, context),
      );
      return { security, refusals: UNAUTHORIZED };
    }
    case 'jwt': {
      const { scope } = options as { scope?: string[] };
      const scheme = { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' };
      return {
        security: [requirement('jwt', scheme, context, scope)],
        refusals: { ...UNAUTHORIZED, ...(scope && { 403: 'The token lacks a scope.' }) },
      };
    }
    case 'admin':
    case 'session':
      return sessionAccess(options as SessionOptions, method, context);
    case 'endpoint':
      return {
        refusals: {
          ...(!isHandshake(auth, method) && {
            401: "The provider's signature is missing or wrong.",
          }),
          404: 'No active provider has an endpoint with this id and key.',
        },
        remark: "The path holds an endpoint's id and key, which admit the caller.",
      };
  }
  return signatureGuards.includes(declaration) ? signatureAccess(auth, context) : undefined;
}

export const isEndpoint = (auth: Auth | undefined) => auth?.declaration.name === 'endpoint';

/** The `endpoint` guard answers these itself, and the flow does not run. */
export const isHandshake = (auth: Auth | undefined, method: string) =>
  isEndpoint(auth) && ['GET', 'HEAD'].includes(method);

export function accessOf({ route: { auth }, method }: Operation, context: Context): Access {
  if (!auth) return { security: [] };
  const known = knownAccess(auth, method, context);
  if (known) return known;
  const guard = `\`${auth.declaration.name}\``;
  context.notes.add(`The description cannot say what the guard ${guard} asks of a caller.`);
  return { remark: `The guard ${guard} decides who may call. Its credentials are not described.` };
}
