import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Each Node that a test starts would parse these certificates, and none goes on the network.
delete process.env.NODE_EXTRA_CA_CERTS;

const TESTS = '{packages/*/test,test}/**/*';

export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        test: { name: 'quick', include: [`${TESTS}.test.ts`], exclude: [`${TESTS}.slow.test.ts`] },
      },
      { extends: true, test: { name: 'slow', include: [`${TESTS}.slow.test.ts`] } },
    ],
    setupFiles: ['test/support/seed.ts'],
    // Built packages run as Node loads them, so their workers and assets resolve as they do for users.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
    // Many tests wait for a timeout or for another process, which leaves room for one more.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
