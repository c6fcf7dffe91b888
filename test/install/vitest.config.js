import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// The install check: too slow for `npm test`, and in need of a registry or npm's cache.
export default defineConfig({
  test: {
    ...base.test,
    include: ['test/install/*.check.ts'],
    globalSetup: [],
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
