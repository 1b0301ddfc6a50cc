import { join, sep } from 'node:path';
import { findInLayers, isFolder, placesInLayers, suggestFile } from '../project/files.ts';
import { resolveFlow } from '../project/internal.ts';
import { suggest } from '../yaml/advice.ts';
import { child, keysOf } from '../yaml/node.ts';
import type { Option } from './option.ts';
import { type Link, type NamedConnection, Refused } from './reader.ts';
import { text } from './scalars.ts';

function reference(label: string, link: (name: string) => Link) {
  return (description: string): Option<string> =>
    text(description)
      .refine((name, { node, reader }) => {
        reader.link(link(name), node.at);
        return name;
      })
      .labelled(label);
}

/** A channel that the step sends to. */
export const channel = reference('channel', (name) => ({ kind: 'sends', channel: name }));

/** A channel that the step sends to, and that must be a queue. */
export const queue = reference('queue channel', (name) => ({
  kind: 'sends',
  channel: name,
  queueOnly: true,
}));

export const channelToRead = reference('channel', (name) => ({ kind: 'reads', channel: name }));

/** Gives the name under which a flow runs, which for an internal one may not be the written one. */
export function flowName(description: string): Option<string> {
  return text(description)
    .refine(
      (written, { reader: { project, component }, refuse }) =>
        resolveFlow(written, component.layer, project.components) ??
        refuse({
          code: 'internal-flow',
          message: `The flow \`${written}\` is internal to another project, so this one cannot use it.`,
          remedy:
            'Use a flow, a route or a channel that leads to it, or define a flow of your own.',
        }),
    )
    .labelled('flow');
}

/** A flow that the step calls. */
export function flow(description: string): Option<string> {
  return flowName(description).refine((name, { node, reader }) => {
    reader.link({ kind: 'calls', flow: name }, node.at);
    return name;
  });
}

export const operation = reference('operation', (name) => ({ kind: 'routes', operation: name }));

/** A connection of this `type`. Pass the result to `context.connection` to get its client. */
export function connection<Options = unknown>(
  type: string,
  description: string,
): Option<NamedConnection<Options>> {
  return text(description)
    .refine((name, { node, reader, refuse }) => {
      const { connections, component, project } = reader;
      const code = 'unknown-connection';
      const found = connections.get(name);
      if (!found) {
        const remedy = suggest(name, connections.keys(), 'Define it under `connections`.');
        return refuse({ code, message: `There is no connection \`${name}\`.`, remedy });
      }
      // The connection's type is invalid, which has been reported at its definition.
      if (found.type === '') throw new Refused();
      if (found.type !== type) {
        const message = `\`${name}\` is of the type \`${found.type}\`, which cannot be used here.`;
        refuse({ code, message, remedy: `Name a connection with \`type: ${type}\`.` });
      }
      if (component.active && !found.active && project.complete) {
        refuse({
          code,
          message: `The connection \`${name}\` is not active (${found.reason}), but \`${component.name}\` is.`,
          remedy: `Give \`${component.name}\` the condition \`active('connection:${name}')\`.`,
        });
      }
      const from = child(component.node, 'from');
      const isSource = keysOf(from).some(([key]) => child(child(from, key), 'connection') === node);
      reader.link({ kind: 'uses', connection: found.name, type, isSource }, node.at);
      return found as NamedConnection<Options>;
    })
    .labelled('connection');
}

/** A file, named relative to the YAML file. The result is its absolute path. */
export function file(description: string): Option<string> {
  return text(description)
    .refine((name, { node, reader, refuse }) => {
      const found = findInLayers(name, node.at.file.path, reader.project);
      if (found) return found;
      const remedy = suggestFile(name, node.at.file);
      return refuse({ code: 'unknown-file', message: `There is no file \`${name}\`.`, remedy });
    })
    .labelled('file');
}

/** A folder, named relative to the YAML file. The result is its path in each layer that has it. */
export function folder(description: string): Option<string[]> {
  return text(description)
    .refine((name, { node, reader, refuse }) => {
      const { settings } = reader.project;
      const found = placesInLayers(name, node.at.file.path, reader.project).filter(isFolder);
      if (found.length === 0) {
        const remedy = suggestFile(name, node.at.file);
        return refuse({ code: 'unknown-file', message: `There is no folder \`${name}\`.`, remedy });
      }
      const own = [node.at.file.path, settings.dataDirectory];
      if (!found.some((path) => own.some((each) => `${each}${sep}`.startsWith(join(path, sep))))) {
        return found;
      }
      return refuse({
        code: 'invalid-value',
        message: "This folder holds the project's own flows or data, which would be given away.",
        remedy: 'Move the files into a folder of their own, such as `public`.',
      });
    })
    .labelled('folder');
}
