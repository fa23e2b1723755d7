module.exports = { forbidden: [], options: { tsPreCompilationDeps: true, includeOnly: '^src/' } };
