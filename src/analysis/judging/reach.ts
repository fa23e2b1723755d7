import { Thing } from '../reading/values.js';
import type { KeyValue, Need } from '../wiring/facts.js';
import type { View } from './view.js';

/** The keys that some others lead to, each by the route that the engine would take first. */
export class Reach {
  /** The key that first needs each key. */
  readonly keys = new Map<KeyValue, KeyValue | undefined>();
  /** The needs that make up those routes. */
  readonly needs = new Set<Need>();

  constructor(
    view: View,
    roots: Iterable<KeyValue | Need>,
    follows: (key: KeyValue, need?: Need) => boolean,
  ) {
    const pending = [...roots]
      .reverse()
      .map((root): [KeyValue, KeyValue?, Need?] =>
        root instanceof Thing ? [root] : [root.key, undefined, root],
      );
    for (let next; (next = pending.pop());) {
      const [key, from, need] = next;
      if (this.keys.has(key) || !follows(key, need)) continue;
      this.keys.set(key, from);
      if (need) this.needs.add(need);
      for (const each of view.needsOfKey(key).reverse()) pending.push([each.key, key, each]);
    }
  }

  /** The keys from a root to `key`. */
  routeTo(key: KeyValue): KeyValue[] {
    const route: KeyValue[] = [];
    for (let at: KeyValue | undefined = key; at; at = this.keys.get(at)) route.push(at);
    return route.reverse();
  }
}
