// Preloaded into Next.js, which asks a registry for its latest version even with telemetry off.
const { fetch } = globalThis;

globalThis.fetch = async (input, init) => {
  const { host, hostname } = new URL(input.url ?? input);
  if (['', '127.0.0.1', 'localhost', '[::1]'].includes(hostname)) return fetch(input, init);
  throw new Error(`This check does not reach ${host}.`);
};
