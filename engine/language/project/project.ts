import type { HistoryLevel } from '../../core/history.ts';
import type { Settings } from '../../core/settings.ts';
import type { Environment } from '../environment/environment.ts';
import type { Diagnostic } from '../yaml/diagnostic.ts';
import {
  child,
  type MapNode,
  type Node,
  type Position,
  plain,
  type ScalarNode,
} from '../yaml/node.ts';

export type ComponentKind = 'flow' | 'channel' | 'connection' | 'provider' | 'config';

/** One definition. A name may have several, of which at most one is active. */
export interface Component {
  readonly kind: ComponentKind;
  readonly name: string;
  /** Where the name was written. */
  readonly at: Position;
  /** The definition as written, including `when` and `override`. */
  readonly node: MapNode;
  /** The place of its project in `Project.layers`. */
  readonly layer: number;
  /** True for a flow that only its own layer can name. `internal.ts` may have changed its `name`. */
  readonly internal?: boolean;
  readonly active: boolean;
  /** True for an override with only a `when`. It can switch another off, but is never active. */
  readonly bodiless: boolean;
  /** The clause that decided `active`, or what overrides this. It shows no secret value. */
  readonly reason: string;
  /** What its expressions see as `config`: a provider's own, or else the project's. */
  readonly config: Readonly<Record<string, string>>;
}

/** Says whether a flow is written as durable, even if it has mistakes. */
export function isDurable({ kind, node }: Pick<Component, 'kind' | 'node'>): boolean {
  const written = kind === 'flow' ? child(node, 'durable') : undefined;
  return written !== undefined && plain(written) !== false;
}

/** The project itself, or one that it extends. */
export interface ProjectLayer {
  /** Its place in `Project.layers`. */
  readonly layer: number;
  /** The name of the package or the shipped application, or else the path from the project. */
  readonly name: string;
  /** The absolute path of the folder that holds `flows/`. */
  readonly root: string;
  /** A package's path under `node_modules`, which may be a link to `root`. */
  readonly installedAt: string | undefined;
  /** The layers that it extends, directly or through others. */
  readonly bases: ReadonlySet<number>;
  readonly migrationFolders: readonly string[];
}

type Lineage = Pick<ProjectLayer, 'layer' | 'bases'>;

/** Takes the layers that define one name, and keeps those that no other of them extends. */
export function uppermost<T extends Lineage>(all: readonly T[]): T[] {
  return all.filter(({ layer }) => !all.some(({ bases }) => bases.has(layer)));
}

/** Whether two layers are the same, or one of them extends the other. */
export function areRelated(a: Lineage, b: Lineage): boolean {
  return a.layer === b.layer || a.bases.has(b.layer) || b.bases.has(a.layer);
}

/** A project's files, merged, with every condition decided. */
export interface Project {
  readonly directory: string;
  /** The process's variables, and those of `.env` that the process does not set. */
  readonly environment: Environment;
  readonly settings: Settings;
  readonly profiles: readonly string[];
  readonly components: readonly Component[];
  /** What the project needs of its providers. */
  readonly providerSchema: Node | undefined;
  /** The provider schema that each layer declares itself, if any. */
  readonly layerSchemas: readonly (Node | undefined)[];
  /** The most history that the flows of each layer may keep. */
  readonly maxHistory: readonly (HistoryLevel | undefined)[];
  readonly secretColumns: SecretColumns;
  /** Modules that add steps and functions, each relative to the file that names it. */
  readonly modules: readonly (ScalarNode & { readonly layer: number })[];
  /** The entries under `functions` in each layer. A `name` includes the parameters. */
  readonly functions: readonly (readonly { name: string; at: Position; node: Node }[])[];
  /** What flows and functions see as `config`. */
  readonly config: Component['config'];
  /** Absolute paths of the `migrations` folders, those of an extended project first. */
  readonly migrationFolders: readonly string[];
  /** The project itself, and then those that it extends. Each comes before its own bases. */
  readonly layers: readonly ProjectLayer[];
  /** The folder of each layer. Programs that embed the engine read this. */
  readonly roots: readonly string[];
  /** False if a file or a condition is unusable, so that a name which seems missing may not be. */
  readonly complete: boolean;
  readonly diagnostics: readonly Diagnostic[];
  /**
   * A cache of things compiled from the files that do not depend on settings. Another load of the
   * same files may reuse it if there were no errors, which are reported only on a cache miss.
   */
  readonly made: Map<string, unknown>;
}

export function makeOnce<T>({ made }: Project, key: string, make: () => T): T {
  if (!made.has(key)) made.set(key, make());
  return made.get(key) as T;
}

export interface LoadOptions {
  /** The environment variables. The default is `process.env`. */
  readonly environment?: Environment;
  /** False leaves `.env` unread, as tests want. */
  readonly dotenv?: boolean;
  /** The level of history to use if `ENGINE_HISTORY` is not set. */
  readonly history?: HistoryLevel;
  /** The profiles to use instead of those in `ENGINE_PROFILES`. */
  readonly profiles?: readonly string[];
  /** The flows whose sources this process starts, which decides whether it serves HTTP. */
  readonly only?: readonly string[];
}

/** The columns that a rotation of the secret rewrites, each as `table.column`. */
export type SecretColumns = Readonly<Record<'hashed' | 'sealed', readonly string[]>>;
