import type { Host } from './host.js';
import { lifetime } from './lifetime.js';
import { neighbours } from './neighbours.js';
import { replies } from './replies.js';

/** What every adapter promises, on every server. It uses nothing that Bun, Deno or workerd lacks. */
export function contract(host: Host) {
  lifetime(host);
  replies(host);
  neighbours(host);
}
