import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { isNamedToken } from '../../container/seam.js';
import { noop } from '../../context/promises.js';
import { invalid } from '../../errors/errors.js';
import { nameOf } from '../../errors/wording.js';
import type { Class, Key } from '../../keys/key.js';
import { Token } from '../../keys/token.js';

/** One bundle's keys, by a label that is the same in every bundle. */
export type Keys = ReadonlyMap<string, Key>;

/** The name of a resource that is built first in each request, so that it is disposed last. */
const REQUEST = 'tenon-di/next request';

/** How long each disposer of a replaced container may take. */
const DISPOSER_MS = 5000;

/** A container that one bundle made. It also accepts the other bundles' copies of its keys. */
export class SharedContainer {
  private readonly known = new WeakSet<Key>();
  private readonly linked = new WeakSet<Keys>();
  private readonly requests = new Set<Promise<void>>();
  private readonly request = Token.request<{ ended: Promise<void> }>(REQUEST);
  /** Settles when the container may begin to serve requests. */
  ready: Promise<unknown> = Promise.resolve();

  constructor(
    readonly container: Container,
    readonly keys: Keys,
    private readonly setup: ((scope: Scope) => unknown) | undefined,
  ) {
    const { requests } = this;
    container.register(this.request, {
      *useResource() {
        let end = noop;
        const ended = new Promise<void>((resolve) => (end = resolve));
        requests.add(ended);
        yield { ended };
        requests.delete(ended);
        end();
      },
    });
    this.known.add(this.request);
    this.link(keys);
  }

  /** Makes each of a bundle's keys an alias of its counterpart here. */
  link(keys: Keys): void {
    if (this.linked.has(keys)) return;
    this.linked.add(keys);
    for (const [label, key] of keys) {
      const own = this.keys.get(label);
      if (!own) continue;
      if (own !== key) this.container.given(key as Class, { useExisting: own });
      this.known.add(key);
    }
  }

  /** Returns an error if `key` is unregistered but has its own provider: each bundle would build one. */
  faultOf(key: Key): Error | undefined {
    if (this.known.has(key) || !this.container.has(key) || isNamedToken(key)) return undefined;
    return invalid(
      'INVALID_KEY',
      `${nameOf(key)} is not registered, so each bundle of Next.js would get an instance of its own.`,
      "Register it in the function given to defineApp, or ask for it by a Token.for('name').",
      key,
    );
  }

  /** Logs each instance that `inject` or a scope's own `get` builds for a key that `faultOf` refuses. */
  reportFaults(): void {
    this.container.on('create', ({ key, lifetime, dependent }) => {
      const fault = lifetime !== 'transient' && !dependent && this.faultOf(key);
      if (fault) console.error(fault);
    });
  }

  /** Settles once the instances of a request are disposed. Until then, `retire` waits. */
  endOf(scope: Scope): Promise<void> {
    return scope.get(this.request).ended;
  }

  /** Prepares the scope of a new request. */
  async begin(scope: Scope): Promise<void> {
    void this.endOf(scope);
    await this.setup?.(scope);
  }

  /** Disposes the container once its requests are over. It never rejects. */
  async retire(): Promise<void> {
    await this.ready;
    // The requests that were also waiting for `ready` must open their scopes first.
    await new Promise((resolve) => setTimeout(resolve));
    await Promise.all(this.requests);
    await this.container.dispose({ timeoutMs: DISPOSER_MS }).catch(console.error);
  }
}
