import { defaultParams } from '../components/providers/endpoint-route.ts';
import { member } from '../core/value.ts';
import { didYouMean } from '../language/yaml/advice.ts';
import { child, plain } from '../language/yaml/node.ts';
import type { Credentials } from '../storage/state/endpoints.ts';
import type { Graph } from './graph.ts';

/** Returns a function that builds an endpoint's path, if any flow uses the `endpoint` guard. */
export function endpointPaths(
  graph: Graph,
): ((endpoint: Pick<Credentials, 'id' | 'key'>) => string) | undefined {
  for (const { kind, name, active, node } of graph.project.components) {
    const written = kind === 'flow' && active && child(child(child(node, 'from'), 'http'), 'auth');
    const auth = written ? plain(written) : null;
    if (member(auth, 'type') !== 'endpoint') continue;
    const route = graph.flows.get(name)?.links.find((link) => link.kind === 'serves');
    if (route?.kind !== 'serves') continue;
    const idParam = `:${member(auth, 'idParam') ?? defaultParams.idParam}`;
    const keyParam = `:${member(auth, 'keyParam') ?? defaultParams.keyParam}`;
    return ({ id, key }) =>
      route.path.replace(/:\w+/g, (param) => ({ [idParam]: id, [keyParam]: key })[param] ?? param);
  }
  return undefined;
}

/** Explains why `name` is not a provider with a webhook, or returns undefined if it is one. */
export function whyNoWebhook({ providers }: Graph, name: string): string | undefined {
  const provider = providers.get(name);
  if (provider) return provider.webhook ? undefined : `\`${name}\` has no \`webhook\` section.`;
  return `There is no provider \`${name}\`. ${didYouMean(name, providers.keys(), 'providers')}`;
}
