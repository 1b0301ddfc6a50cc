import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const built = fileURLToPath(new URL('dist', import.meta.url));

/** These would hold up the end of a run if they came last. */
const LONG =
  /faults\/|installation|end-to-end|testing\/projects|runtime\/(?:crash|lifecycle)|guaranteed|file-faults|sources\/contract/;

class LongFirst extends BaseSequencer {
  override async sort(files) {
    const rank = ({ moduleId }) => Number(!LONG.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  // The suites run the built engine, as users do. Node loads and runs it faster than Vite would.
  resolve: { alias: [{ find: /^(?:\.\.\/)+engine\/(.+)\.ts$/, replacement: `${built}/$1.js` }] },
  test: {
    server: { deps: { external: [/\/dist\//] } },
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/probe-services.ts'],
    setupFiles: ['test/support/fresh-file.ts'],
    // Generous on purpose: a time-out here means a hang, never slowness.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // Most suites wait for a server or a timer, and loading the engine for each file costs minutes.
    maxWorkers: 5,
    maxConcurrency: 10,
    sequence: { sequencer: LongFirst },
    isolate: false,
    reporters: ['default', './test/support/tally.ts'],
  },
});
