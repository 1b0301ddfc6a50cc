import Fastify, { type FastifyError, type FastifyInstance, type FastifyReply } from 'fastify';
import { describeError } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { withErrorPages } from './error-pages.ts';
import { notFound, problemReply } from './reply.ts';
import type { Reply, Request, Served } from './route.ts';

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

  function send(answer: Reply, reply: FastifyReply): void {
    if (!answer.problem) write(answer, reply);
    else void toPage(answer, reply.request as Request).then((page) => write(page, reply));
  }

  // Fastify's own texts quote the URL, which may hold a key.
  function refuse(error: FastifyError, reply: FastifyReply): void {
    const status = error.statusCode ?? 500;
    if (status >= 500) log.error({ error: describeError(error) }, 'A reply could not be sent');
    send(problemReply(status, 'The request cannot be handled.'), reply);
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
    send(allow ? problemReply(405, `Use ${allow}.`, { allow }) : notFound, reply);
  });

  for (const route of routes) {
    app.route({
      method: [...route.methods],
      url: route.path,
      handler(request, reply) {
        route.handle(request as Request).then(
          (answer) => send(answer, reply),
          (error) => refuse(error, reply),
        );
      },
    });
  }
  await app.ready();
  return app;
}

function write({ status, headers, body }: Reply, reply: FastifyReply): void {
  if (headers) reply.headers(headers as Record<string, string | string[]>);
  reply.code(status).send(body);

  // Closing at once would reset the connection before the client had read the answer.
  const request = reply.request.raw;
  if (request.complete !== false) return;
  request.resume();
  setTimeout(() => request.complete || request.destroy(), LINGER).unref();
}
