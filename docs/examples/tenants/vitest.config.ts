// Without a file here, vitest would use the configuration of the repository around this folder.
export default { test: { testTimeout: 30_000, hookTimeout: 30_000 } };
