import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import manifest from './package.json' with { type: 'json' };

// Tests import the package by its public names, and get its source.
const alias = Object.entries(manifest.exports)
  .filter(([, target]) => target.default)
  .map(([subpath, target]) => ({
    find: new RegExp(`^gateweave${subpath.slice(1)}$`),
    replacement: fileURLToPath(
      new URL(target.default.replace('dist/', '').replace(/\.js$/, '.ts'), import.meta.url),
    ),
  }));

const project = (name, include, exclude = []) => ({ extends: true, test: { name, include, exclude } });

export default defineConfig({
  resolve: { alias },
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    restoreMocks: true,
    projects: [
      project('node', ['test/**/*.test.ts'], ['test/browser/**', 'test/load/**', 'test/postgres/**']),
      project('postgres', ['test/postgres/**/*.test.ts']),
      project('load', ['test/load/**/*.test.ts']),
      project('browser', ['test/browser/**/*.test.ts']),
    ],
  },
});
