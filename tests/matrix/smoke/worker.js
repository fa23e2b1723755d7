import { smoke } from './out/smoke.js';

export default {
  fetch: async () => new Response(await smoke()),

  // `workerd test` calls this. The request goes through a binding, so no socket is opened.
  async test(_controller, { self }) {
    const response = await self.fetch('http://localhost/');
    console.log(await response.text());
  },
};
