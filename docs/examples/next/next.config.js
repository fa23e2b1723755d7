/** @type {import('next').NextConfig} */
export default {
  // It reads its WebAssembly from a file beside it, so it must stay out of the bundles.
  serverExternalPackages: ['node-sqlite3-wasm'],
  // Keeps `next dev` from writing files into this folder.
  agentRules: false,
};
