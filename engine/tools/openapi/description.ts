// Writes an OpenAPI 3.1 description of a project's `http` routes. It says only what follows from the
// YAML. What it cannot know, such as the type that an expression gives, it leaves open.
import type { HttpSourceOptions } from '../../components/sources/http.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import type { FlowPlan, Graph } from '../../graph/graph.ts';
import { topologyOf } from '../../graph/topology.ts';
import { type Context, isUnder, type Operation } from './context.ts';
import { parametersIn, requestOf } from './requests.ts';
import { PROBLEM, responsesOf } from './responses.ts';
import { Schemas } from './schemas.ts';
import { accessOf, isHandshake } from './security.ts';

export interface DescriptionOptions {
  readonly title: string;
  readonly version: string;
  /** Only the routes at and under these paths are described. */
  readonly under?: readonly string[];
}

export interface Description {
  readonly document: ValueMap & { readonly paths: ValueMap };
  /** What it leaves out, and why. */
  readonly notes: readonly string[];
}

function operationsOf(flow: FlowPlan, under: readonly string[]): Operation[] {
  if (flow.source?.type !== 'http') return [];
  const route = flow.source.options as HttpSourceOptions;
  if (!under.some((path) => isUnder(route.path, path))) return [];
  return route.method.map((method) => ({ flow, route, method }));
}

function describeOperation(operation: Operation, names: readonly string[], context: Context) {
  const { flow, route, method } = operation;
  const access = accessOf(operation, context);
  const summary = isHandshake(route.auth, method) ? undefined : flow.description;
  const request = requestOf(operation, names, context);
  return {
    operationId: route.method.length > 1 ? `${flow.name}.${method.toLowerCase()}` : flow.name,
    ...(summary && { summary }),
    ...(access.remark && { description: access.remark }),
    ...(access.security && { security: access.security }),
    ...request,
    responses: responsesOf(operation, access, 'requestBody' in request, context),
  };
}

export function describeRoutes(graph: Graph, options: DescriptionOptions): Description {
  const { title, version, under = ['/'] } = options;
  const context: Context = {
    graph,
    topology: topologyOf(graph.flows.values(), graph.channels),
    schemas: new Schemas(),
    securitySchemes: new Map(),
    notes: new Set(),
  };
  // This takes the name before any schema of the project can.
  context.schemas.define('Problem', PROBLEM);
  const operations = [...graph.flows.values()].flatMap((flow) => operationsOf(flow, under));

  // OpenAPI has one entry for all paths that differ only in the names of their parameters.
  const firsts = new Map<string, string>();
  const paths: Record<string, Record<string, Value>> = {};
  for (const operation of operations) {
    const own = operation.route.path.replace(/(?<=.)\/$/, '');
    const shape = own.replace(/:\w+/g, ':');
    const path = firsts.get(shape) ?? own;
    firsts.set(shape, path);
    const template = path.replace(/:(\w+)/g, '{$1}');
    const described = describeOperation(operation, parametersIn(path), context);
    paths[template] = { ...paths[template], [operation.method.toLowerCase()]: described };
  }

  const { publicUrl } = graph.project.settings;
  const document = {
    openapi: '3.1.0',
    info: { title, version },
    ...(publicUrl && { servers: [{ url: publicUrl }] }),
    paths: Object.fromEntries(Object.entries(paths).sort(([a], [b]) => (a < b ? -1 : 1))),
    components: {
      schemas: context.schemas.all(),
      securitySchemes: Object.fromEntries(context.securitySchemes),
    },
  };
  return { document, notes: [...context.notes] };
}
