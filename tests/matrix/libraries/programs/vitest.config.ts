export default {
  // Vite would pick the ES module of graphql, while Yoga has the CommonJS one, as under plain Node.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  // The files share one table and one queue, so they run in turn.
  test: { fileParallelism: false, testTimeout: 30_000, hookTimeout: 30_000, reporters: ['dot'] },
};
