import type { CheckContext } from './check-context.ts';

const ENGINE_ROUTES = ['GET /healthz', 'HEAD /healthz', 'GET /readyz', 'HEAD /readyz'];

/** Two routes clash when they differ in nothing but the names of their parameters. */
export function checkRoutes({ active, report }: CheckContext): void {
  const owners = new Map(ENGINE_ROUTES.map((route) => [route, 'the engine itself']));
  for (const flow of active) {
    for (const link of flow.links) {
      if (link.kind !== 'serves') continue;
      const route = `${link.method} ${link.path.replace(/:\w+/g, ':').replace(/(?<=.)\/$/, '')}`;
      const owner = owners.get(route);
      if (!owner) {
        owners.set(route, `\`${flow.name}\``);
        continue;
      }
      report({
        at: link.at,
        code: 'route-clash',
        message: `${link.method} ${link.path} is served by ${owner}, so it would never reach \`${flow.name}\`.`,
        remedy: 'Change the path or the method, or add conditions that leave one flow active.',
      });
    }
  }
}
