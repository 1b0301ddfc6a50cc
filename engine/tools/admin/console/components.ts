import { maskSecrets } from '../../../core/scrub.ts';
import { type Explanation, explainProject } from '../../../language/project/explain.ts';
import { markup } from '../../diagram/markup.ts';
import type { ConsolePage, PageContext } from './frame/page.ts';
import { nodeLink, pathText, type TableColumn, table, withCode } from './frame/parts.ts';

const headings = {
  provider: 'Providers',
  flow: 'Flows',
  channel: 'Channels',
  connection: 'Connections',
  config: 'Config',
};

const columns: TableColumn<Explanation>[] = [
  {
    head: 'Name',
    cell: ({ kind, name, active }) =>
      active && kind !== 'config'
        ? nodeLink(`${kind}:${name}`, name)
        : markup`<span class="name">${name}</span>`,
  },
  {
    head: 'State',
    cell: ({ active }) =>
      markup`<span class="badge ${active && 'on'}">${active ? 'on' : 'off'}</span>`,
  },
  { head: 'Why', cell: ({ reason }) => withCode(maskSecrets(reason)) },
  {
    head: 'Defined at',
    cell: ({ file, line }) => markup`<span class="faint">${pathText(`${file}:${line}`)}</span>`,
  },
];

export function componentsPage({ services }: PageContext): ConsolePage {
  const { project } = services.graph;
  const components = explainProject(project);
  const sections = Object.entries(headings).map(([kind, heading]) => {
    const rows = components.filter((component) => component.kind === kind);
    const on = rows.filter(({ active }) => active).length;
    const title = markup`<h2>${heading} <small>${on} of ${rows.length} on</small></h2>`;
    return rows.length > 0 && [title, table(heading, rows, columns)];
  });
  const body = markup`<p class="hint">Conditions are decided at start-up and at each reload.
    Profiles: ${project.profiles.join(', ') || 'none'}.</p>${sections}`;
  return { title: 'Components', body };
}
