import type { HttpSourceOptions } from '../components/sources/http.ts';
import type { CheckContext } from './check-context.ts';

const ENGINE_ROUTES = ['GET /healthz', 'HEAD /healthz', 'GET /readyz', 'HEAD /readyz'];

export function checkRoutes(context: CheckContext): void {
  checkClashes(context);
  checkQuotaBuckets(context);
}

/** Calls are counted by period, so routes with different periods cannot share a count. */
function checkQuotaBuckets({ active, report }: CheckContext): void {
  const firsts = new Map<string, { flow: string; per: unknown }>();
  for (const { name, source, at, links } of active) {
    const { quota } = source?.type === 'http' ? (source.options as HttpSourceOptions) : {};
    if (quota?.bucket === undefined) continue;
    const first = firsts.get(quota.bucket) ?? { flow: name, per: quota.per };
    firsts.set(quota.bucket, first);
    if (first.per === quota.per) continue;
    report({
      at: links.find(({ kind }) => kind === 'serves')?.at ?? at,
      code: 'invalid-value',
      message: `The bucket \`${quota.bucket}\` has another \`per\` in \`${first.flow}\`, so the two routes would not share a count.`,
      remedy: 'Give their quotas the same `per`, or name another bucket.',
    });
  }
}

/** Two routes clash when they differ in nothing but the names of their parameters. */
function checkClashes({ active, report }: CheckContext): void {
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
