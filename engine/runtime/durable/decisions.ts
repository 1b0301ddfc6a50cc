// What a person can decide about an instance that has failed.
import { EMPTY, itemsOf, stackOf } from './stack.ts';
import { mapPositions, type Position, type State, type Undo } from './state.ts';

/** Gives every step that had failed its attempts again. A write that got no answer stays in doubt. */
export function afterReplay(state: State): State {
  function renew(position: Position): Position {
    const { parts, progress } = position;
    const again = parts ? [...itemsOf(parts.again), ...itemsOf(parts.failed)] : [];
    again.sort((a, b) => b.index - a.index);
    return {
      ...position,
      progress: { ...progress, attempts: 0, retryAt: 0 },
      parts: parts && {
        ...parts,
        failed: EMPTY,
        again: stackOf(again.map(({ index, position }) => ({ index, position }))),
      },
    };
  }
  return { ...state, position: mapPositions(state.position, renew) };
}

/**
 * Takes it that the failed step or `undo` did not happen, and leaves the other undos to be run. Those
 * for which `isLost` holds are the reason for the failure too, so they are given up with it.
 */
export function afterCancellation(state: State, isLost: (undo: Undo) => boolean): State {
  const undos = stackOf(itemsOf(state.undos).filter((undo) => !isLost(undo)));
  return { ...state, undos, cancelled: true, undoing: { ending: 'cancelled', current: null } };
}
