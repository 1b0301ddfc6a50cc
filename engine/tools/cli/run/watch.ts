import { readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { repeat } from '../../../core/repeat.ts';
import type { Project } from '../../../language/project/project.ts';

const INTERVAL = 200;
/** Matches dot-files, editors' backups and swap files, packages and tests. */
const IGNORED = /^[.#]|~$|\.(?:sw.|tmp|bak)$|^node_modules$|\.test\.ya?ml$/i;

function placesOf({ directory, layers, modules }: Project): string[] {
  // A package is watched through its link, which an upgrade may point at another folder.
  const roots = layers.map(({ root, installedAt }) => installedAt ?? root);
  return [
    join(directory, '.env'),
    ...roots.flatMap((root) => [join(root, 'flows'), join(root, 'providers')]),
    ...modules.map(({ at, value }) => resolve(dirname(at.file.path), String(value))),
  ];
}

/** A text that differs whenever a file of the project has been changed, added or removed. */
function fingerprint(project: Project, asOf = Number.POSITIVE_INFINITY): string {
  const lines: string[] = [];
  const folders = new Set<string>();
  function visit(path: string): void {
    try {
      const stats = statSync(path);
      const identity = `${stats.dev}:${stats.ino}`;
      if (!stats.isDirectory()) {
        if (stats.ctimeMs < asOf) lines.push(`${path} ${identity} ${stats.size} ${stats.ctimeMs}`);
      } else if (!folders.has(identity) && path !== project.settings.dataDirectory) {
        folders.add(identity);
        for (const name of readdirSync(path)) if (!IGNORED.test(name)) visit(join(path, name));
      }
    } catch {
      // A missing or unreadable file is left out, so it counts as a change when it is back.
    }
  }
  for (const place of placesOf(project)) visit(place);
  return lines.join('\n');
}

/**
 * Calls `changed` once a change has settled, so that a save of several files is one reload. It
 * polls: change events are lost on mounted volumes, and when a file or a link is replaced.
 */
export function watchProject(current: () => Project, changed: () => void): () => void {
  // A file saved since the process began may be newer than the graph, so it counts as changed.
  let loaded = fingerprint(current(), performance.timeOrigin);
  let previous = loaded;
  function poll(): void {
    const seen = fingerprint(current());
    if (seen === previous && seen !== loaded) {
      loaded = seen;
      changed();
    }
    previous = seen;
  }
  const stop = new AbortController();
  void repeat(poll, { pause: INTERVAL, signal: stop.signal });
  return () => stop.abort();
}
