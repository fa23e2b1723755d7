// All that an HTTP adapter needs beyond the public API. The adapters beside this file use no more.
export { createFetchAdapter, type FetchAdapter } from './http/fetch-adapter.js';
export { createNodeAdapter, type NodeAdapter } from './http/node-adapter.js';
export type { RequestScopeOptions } from './http/options.js';
