import Fastify, { type FastifyError, type FastifyInstance, type FastifyReply } from 'fastify';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { corsOf, withCors } from './cors.ts';
import { withErrorPages } from './error-pages.ts';
import { notFound, problemReply } from './reply.ts';
import type { CorsPolicy, Reply, Request, Served } from './route.ts';

/** How long a client may go on sending a body that has been answered already. */
const LINGER = 5000;

/** Stands in for Fastify's schema compilers, which are a hundred files to load. */
function unused(): never {
  throw new Error('No route has a schema.');
}

/**
 * Builds the router. Fastify's body handling is switched off, and each route reads its own body.
 * Fastify would refuse a blank or malformed `Content-Type`, ignore the body of a `GET`, and close
 * the connection on a body that is too large, so that a client which is still sending gets no 413.
 */
export async function buildApp(
  served: readonly Served[],
  trustedProxies: readonly string[],
  log: Logger,
): Promise<FastifyInstance> {
  const routes = served.filter((each) => 'handle' in each);
  const toPage = withErrorPages(served.filter((each) => 'draw' in each));

  const cors = corsOf(routes);

  function send(answer: Reply, reply: FastifyReply, policy?: CorsPolicy): void {
    if (!answer.problem) write(answer, reply, policy);
    else void toPage(answer, reply.request as Request).then((page) => write(page, reply, policy));
  }

  /** Sends an answer that is the router's own. A preflight for it must pass, or no page sees it. */
  function sendOwn(answer: Reply, reply: FastifyReply): void {
    const request = reply.request as Request;
    const preflight = cors?.answerPreflight(request);
    if (preflight) write(preflight, reply);
    else send(answer, reply, cors?.policyFor(request, request.method));
  }

  // Fastify's own texts quote the URL, which may hold a key.
  function refuse(error: FastifyError, reply: FastifyReply): void {
    const status = error.statusCode ?? 500;
    if (status >= 500) log.error({ error: describeError(error) }, 'A reply could not be sent');
    sendOwn(problemReply(status, 'The request cannot be handled.'), reply);
  }

  const app = Fastify({
    trustProxy: trustedProxies.length > 0 && [...trustedProxies],
    exposeHeadRoutes: false,
    schemaController: { compilersFactory: { buildValidator: unused, buildSerializer: unused } },
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 2048 },
    frameworkErrors: (error, _request, reply) => refuse(error, reply),
  });
  for (const method of ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']) {
    app.addHttpMethod(method, { hasBody: false, overrideExisting: true });
  }
  app.setErrorHandler<FastifyError>((error, _request, reply) => refuse(error, reply));

  const methods = [...new Set(routes.flatMap((route) => route.methods))];
  app.setNotFoundHandler(({ url }, reply) => {
    const allowed = methods.filter((method) => app.findRoute({ method, url }));
    const allow = allowed.join(', ');
    sendOwn(allow ? problemReply(405, `Use ${allow}.`, { allow }) : notFound, reply);
  });

  for (const route of routes) {
    app.route({
      method: [...route.methods],
      url: route.path,
      handler(request, reply) {
        const preflight = request.method === 'OPTIONS' && cors?.answerPreflight(request as Request);
        if (preflight) return write(preflight, reply);
        route.handle(request as Request).then(
          (answer) => send(answer, reply, route.cors),
          (error) => refuse(error, reply),
        );
      },
    });
  }
  await app.ready();
  return app;
}

function write(answer: Reply, reply: FastifyReply, policy?: CorsPolicy): void {
  const { status, headers, body } = policy
    ? withCors(answer, policy, reply.request as Request)
    : answer;
  if (headers) reply.headers(headers as Record<string, string | string[]>);
  reply.code(status).send(body);

  // Closing at once would reset the connection before the client had read the answer.
  const request = reply.request.raw;
  if (request.complete !== false) return;
  request.resume();
  setTimeout(() => request.complete || request.destroy(), LINGER).unref();
}
