import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Each Node that a test starts would parse these certificates, and none goes on the network.
delete process.env.NODE_EXTRA_CA_CERTS;

const SLOW = '{packages/*/test,test}/**/*.slow.test.ts';
const quickTestsIn = (folder: string) => ({ include: [`${folder}/**/*.test.ts`], exclude: [SLOW] });

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'quick', ...quickTestsIn('packages/*/test') } },
      { extends: true, test: { name: 'integration', ...quickTestsIn('test') } },
      { extends: true, test: { name: 'slow', include: [SLOW] } },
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
