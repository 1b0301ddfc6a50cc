import { findInLayers, suggestFile } from '../project/files.ts';
import type { Option } from './option.ts';
import type { Link } from './reader.ts';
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

/** The same, where only a durable channel will do. */
export const queue = reference('queue channel', (name) => ({
  kind: 'sends',
  channel: name,
  queueOnly: true,
}));

export const channelToRead = reference('channel', (name) => ({ kind: 'reads', channel: name }));

export const flow = reference('flow', (name) => ({ kind: 'calls', flow: name }));

export const operation = reference('operation', (name) => ({ kind: 'routes', operation: name }));

/** A file, named relative to the YAML file, giving its absolute path. */
export function file(description: string): Option<string> {
  return text(description)
    .refine((name, { node, reader, refuse }) => {
      const found = findInLayers(name, node.at.file.path, reader.project.roots);
      if (found) return found;
      const remedy = suggestFile(name, node.at.file);
      return refuse({ code: 'unknown-file', message: `There is no file \`${name}\`.`, remedy });
    })
    .labelled('file');
}
