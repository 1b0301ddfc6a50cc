import { nextVersion } from '../../engine/runtime/versions/next-version.ts';
import { describeFlow } from '../../engine/runtime/versions/written.ts';

/** Records one form of a flow after another, with no database, and gives what each came to. */
export function deployer() {
  const past = [];
  return (plans) => {
    const flow = describeFlow(plans);
    const { version, doubtful } = nextVersion(flow, past);
    past.push({ ...version, written: flow.hash, refused: false });
    return { ...version, doubtful };
  };
}

/** The steps are maps in YAML's inline form, without their braces. */
export const listOf = (steps) => `[${steps.map((step) => `{ ${step} }`).join(', ')}]`;

export const projectOf = (steps) => `
channels: { jobs: { type: queue, retry: { attempts: 1 } } }
flows:
  accept: { from: { http: { method: POST, path: /in } }, steps: [{ send: { to: jobs } }] }
  work: { from: { channel: jobs }, steps: ${listOf(steps)} }`;

export const print = (text) => `print: { text: ${text} }`;
export const named = (name, step) => `name: ${name}, ${step}`;
export const once = (key, ...steps) =>
  `dedupe: { key: "\${{ payload.${key} }}", steps: ${listOf(steps)} }`;
