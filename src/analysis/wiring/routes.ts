// Which adapter a handler is behind. An application or a router is an unknown value, on which
// methods such as `use` and `get` are called with handlers.
import { call } from '../reading/calls.js';
import { each, sole } from '../reading/choices.js';
import { escape } from '../reading/escape.js';
import { eachItem } from '../reading/lists.js';
import { Turn, type BlindCall, type Machine } from '../reading/machine.js';
import { entriesOf } from '../reading/slots.js';
import { signatureOf } from '../reading/summaries.js';
import {
  Choice,
  ClassValue,
  Closure,
  Instance,
  isAnonymous,
  List,
  MORE,
  Native,
  Unknown,
  type Mention,
  type Value,
} from '../reading/values.js';
import type { Moment, Route } from './facts.js';
import { Adapter } from './integrations.js';
import { momentAt, serverAt, type Ambient, type Server } from './model.js';

const ROUTES = ['get', 'post', 'put', 'patch', 'delete', 'all', 'head', 'options'];
const MOUNTS = ['use', 'route', 'register'];
const EARLY: Ambient = { scope: 'early', signature: 'early' };

/** A call that adds something to a router. Only after `use` does the order of calls matter. */
interface Addition extends Moment, Route {
  /** Whether it is for one path and method only. */
  readonly isRoute: boolean;
  readonly path: string | undefined;
  readonly router: Value;
  readonly isOrdered: boolean;
}

/** Whether middleware that `first` adds sees the requests of `second`, on the same router. */
function covers(first: Addition, second: Addition): boolean {
  if (first === second || !first.isOrdered) return true;
  if (first.isRoute || (first.step > second.step && first.timeline === second.timeline))
    return false;
  const [prefix, path] = [first, second].map((each) => each.path?.replace(/\/?[*:({].*/, ''));
  return (
    prefix === undefined ||
    path === undefined ||
    path.startsWith(prefix) ||
    (prefix.startsWith(path) && (!second.isRoute || path !== second.path))
  );
}

export class Routes {
  readonly #adapters = new Map<
    Value,
    { readonly addition: Addition; readonly adapter: Adapter }[]
  >();
  readonly #mounts = new Map<Value, Addition[]>();

  constructor(private readonly m: Machine) {}

  /** Follows `blind` if it adds handlers to a router, and returns the router. */
  add({ receiver, name, args }: BlindCall): Value {
    const { m } = this;
    const { value: router } = receiver;
    if (isAnonymous(router)) return undefined;
    // Koa mounts a router as `router.routes()`.
    if (name === 'routes' && args.length === 0) return router;
    const isRoute = ROUTES.includes(name) && args.length > 1 && typeof args[0]!.value === 'string';
    if (!isRoute && !MOUNTS.includes(name)) return undefined;
    const addition: Addition = {
      ...momentAt(m),
      router,
      path: typeof args[0]?.value === 'string' ? args[0].value : undefined,
      isOrdered: name !== 'register',
      isRoute: isRoute && name !== 'all' && !`${args[0]!.value as string}`.includes('*'),
      precedes: (other) => this.#precedes(addition, other as Addition),
    };
    let hasHandler = false;
    for (const given of args) {
      const value = sole(given.value);
      if (value instanceof Adapter) {
        this.#adapters.set(router, [
          ...(this.#adapters.get(router) ?? []),
          { addition, adapter: value },
        ]);
      } else if (value instanceof Unknown && !(value instanceof Choice)) {
        if (!isRoute) this.#mounts.set(value, [...(this.#mounts.get(value) ?? []), addition]);
      } else {
        this.#expect(given, addition);
      }
      hasHandler ||= !!signatureOf(value);
    }
    return hasHandler || name === 'use' ? router : new Unknown();
  }

  /** Follows `handler` once the adapters are known, since one may be added after it. */
  #expect(handler: Mention, addition: Addition): void {
    const { m } = this;
    if (handler.value instanceof Closure) handler.value.wasCalled = true;
    const follow = (given: Mention, depth = addition.isRoute ? 1 : 2): Value =>
      each(m, given, ({ value, node }) => {
        if (value instanceof List)
          return void eachItem(m, { value, node }, (item) => follow(item, depth));
        // The options of a route name its hooks and its handler.
        const options =
          value instanceof Closure || value instanceof Instance ? undefined : entriesOf(m, value);
        if (options && !(value instanceof ClassValue) && depth < 2) {
          for (const option of options.values()) follow(option, depth + 1);
          return undefined;
        }
        const isFunction = value instanceof Closure || (value instanceof Native && value.call);
        return void escape(
          m,
          isFunction ? call(m, value, [{ value: MORE, node }], node) : value,
          node,
        );
      });
    m.atLast(Turn.Function, () => {
      const places = this.#adaptersOf(addition, new Set());
      const outer = [serverAt(m), false] as const;
      for (const [adapter, isEarly] of places.length > 0 ? places : [outer]) {
        const server: Server = {
          container: adapter?.container,
          scope: adapter?.scope,
          route: addition,
          isHandler: addition.isRoute || (addition.isOrdered && !!adapter),
          signature: `${adapter?.container?.id} ${addition.step}`,
        };
        m.later(() => follow(handler), 'callback', {
          server,
          ambient: isEarly ? EARLY : undefined,
        });
      }
    });
  }

  /** `addition`, and the calls that mount its router and the routers around that. */
  #placesOf(addition: Addition): Set<Addition> {
    const places = new Set([addition]);
    for (const { router } of places)
      for (const mount of this.#mounts.get(router) ?? []) places.add(mount);
    return places;
  }

  #precedes(first: Addition, second: Addition): boolean {
    if (first === second || !first.isOrdered || !second.isRoute) return true;
    if (first.isRoute) return false;
    const places = [...this.#placesOf(second)];
    const beside = places.filter(({ router }) => router === first.router);
    if (beside.length > 0) return beside.some((place) => covers(first, place));
    // An earlier router's middleware also sees the requests that the router then passes on.
    const shared = [...this.#placesOf(first)].flatMap((mount) =>
      places
        .filter(({ router }) => router === mount.router)
        .map((place) => [mount, place] as const),
    );
    return shared.length === 0 || shared.some(([mount, place]) => mount.step <= place.step);
  }

  /** The adapters of a router and of those that it is mounted on, and whether each comes too late. */
  #adaptersOf(addition: Addition, seen: Set<Value>): (readonly [Adapter, boolean])[] {
    const { router, isOrdered } = addition;
    if (seen.has(router)) return [];
    seen.add(router);
    const own = this.#adapters.get(router) ?? [];
    const before = own.findLast((each) => covers(each.addition, addition));
    if (before) return [[before.adapter, false]];
    const outer = (this.#mounts.get(router) ?? []).flatMap((mount) =>
      this.#adaptersOf(mount, seen),
    );
    return outer.length > 0 || own.length === 0 ? outer : [[own[0]!.adapter, isOrdered]];
  }
}
