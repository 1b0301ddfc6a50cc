import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const built = fileURLToPath(new URL('dist', import.meta.url));

export default defineConfig({
  // The suites run the built engine, as users do. Node loads and runs it faster than Vite would.
  resolve: { alias: [{ find: /^(?:\.\.\/)+engine\/(.+)\.ts$/, replacement: `${built}/$1.js` }] },
  test: {
    server: { deps: { external: [/\/dist\//] } },
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/probe-services.ts'],
    // Generous on purpose: a time-out here means a hang, never slowness.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // Most suites wait for a server or a timer, and loading the engine for each file costs minutes.
    maxWorkers: 6,
    isolate: false,
    execArgv: ['--min-semi-space-size=32'],
    reporters: ['default', './test/support/tally.ts'],
  },
});
