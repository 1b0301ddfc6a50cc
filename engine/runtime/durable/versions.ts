import { Failure, toFailure } from '../../core/failure.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { readVersion } from '../versions/record.ts';
import type { FlowVersion } from '../versions/version.ts';
import { afterDeploy, type CurrentFlow } from './deploy.ts';
import { Layout } from './layout.ts';
import { EMPTY, pushed } from './stack.ts';
import type { State, Undo } from './state.ts';

/** For so many milliseconds, a process goes by what it has read of the latest version. */
const LATEST_LIFE = 1000;

/** Relates the instances that this process meets to the version of the flow that it has. */
export function openVersions(flow: CurrentFlow, own: FlowVersion, database: Database) {
  const layouts = new Map<number, Layout>([[own.number, flow.layout]]);
  let latest:
    | { readonly at: number; readonly version: Promise<FlowVersion | undefined> }
    | undefined;

  async function layoutOf(number: number): Promise<Layout> {
    const known = layouts.get(number);
    if (known) return known;
    const version = await readVersion(database, flow.name, number);
    if (!version)
      throw new Failure('flow-changed', `Version ${number} of the flow is not on record.`);
    const layout = version.digest === own.digest ? flow.layout : new Layout(version.steps);
    layouts.set(number, layout);
    return layout;
  }

  return {
    /** Says whether a process with a newer flow has had the instance. A rollback makes an old flow new. */
    async isAhead(number: number): Promise<boolean> {
      if (number <= own.number) return false;
      if (!latest || performance.now() - latest.at > LATEST_LIFE) {
        latest = { at: performance.now(), version: readVersion(database, flow.name) };
      }
      return (await latest.version)?.digest !== own.digest;
    },

    /** Gives the state as it is in this version, or throws `flow-changed`. */
    async updated(state: State): Promise<State> {
      return state.version === own.number
        ? state
        : afterDeploy(state, await layoutOf(state.version), flow);
    },

    /** Gives the test for an `undo` of this state that this version cannot run. */
    async lostUndos(state: State): Promise<(undo: Undo) => boolean> {
      const before = await layoutOf(state.version);
      const undoing = { ending: 'cancelled', current: null } as const;
      return (undo) => {
        try {
          afterDeploy({ ...state, undoing, undos: pushed(EMPTY, undo) }, before, flow);
          return false;
        } catch (error) {
          if (toFailure(error).code !== 'flow-changed') throw error;
          return true;
        }
      };
    },
  };
}

export type Versions = ReturnType<typeof openVersions>;
