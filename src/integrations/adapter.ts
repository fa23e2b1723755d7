// All that an HTTP adapter needs beyond the public API. The adapters beside this file use no more.
export { createFetchAdapter } from './http/fetch-adapter.js';
export { createNodeAdapter } from './http/node-adapter.js';
export type { RequestScopeOptions } from './http/options.js';
