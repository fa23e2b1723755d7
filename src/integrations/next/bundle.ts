// Next.js evaluates a module once for each bundle that imports it, and again after an edit. Each
// evaluation has classes and tokens of its own, and all of them must reach one container.
import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { expectReloads, methodsOf } from '../../container/seam.js';
import { shared } from '../../context/state.js';
import { invalid } from '../../errors/errors.js';
import { requireContainer } from '../../injection/default-container.js';
import { isConstructor, type Key } from '../../keys/key.js';
import { SharedContainer, type Keys } from './shared-container.js';

/** The state that the bundles of one application share. */
interface Application {
  /** The bundles that have been evaluated since the application was last used, oldest first. */
  readonly arrivals: Bundle[];
  /** The container in use, and after it the replaced ones that are not yet disposed. */
  readonly containers: SharedContainer[];
}

/** How long a new container waits for the one it replaces, which may hold a file or a port. */
const HANDOVER_MS = 2000;

/** One evaluation of the module that calls `defineApp`. */
export class Bundle {
  private readonly mayReload = process.env.NODE_ENV !== 'production';
  private readonly application: Application;
  private keys: Keys | undefined;

  constructor(
    private readonly name: string,
    private readonly create: () => Container,
    private readonly setup: ((scope: Scope) => unknown) | undefined,
  ) {
    expectReloads(this.mayReload);
    this.application = shared(`next ${name}`, () => ({ arrivals: [], containers: [] }));
    this.application.arrivals.push(this);
  }

  /** Returns the container for new requests. */
  async current(): Promise<SharedContainer> {
    const { arrivals, containers } = this.application;
    // An edit looks just like another bundle, so in development the latest code takes over.
    if (this.mayReload) arrivals.splice(0, arrivals.length - 1);
    for (; arrivals[0]; arrivals.shift()) {
      if (this.mayReload || !containers[0]) arrivals[0].takeOver();
      else arrivals[0].join(containers[0]);
    }
    const current = this.linkTo(containers[0]!);
    await current.ready;
    return current;
  }

  /** Returns the ambient scope and its container. An edit may have replaced that container since. */
  ambient(): [Scope, SharedContainer] | undefined {
    for (const each of this.application.containers) {
      const scope = each.container.currentScope;
      if (scope) return [scope, this.linkTo(each)];
    }
    return undefined;
  }

  private linkTo(target: SharedContainer): SharedContainer {
    target.link(this.keys ?? this.declare().keys);
    return target;
  }

  /** Runs this bundle's registrations. The same source gives the same keys in the same order. */
  private declare(): { container: Container; keys: Keys } {
    const container = this.create();
    requireContainer('The result of the function given to defineApp', container);
    if (this.application.containers.some((each) => each.container === container)) {
      throw invalid(
        'INVALID_PROVIDER',
        `The function of the application "${this.name}" returned a container that is in use.`,
        'Call new Container() inside the function given to defineApp.',
      );
    }
    const keys = new Map<string, Key>();
    const counts = new Map<string, number>();
    for (const key of container.keys()) {
      // A production build minifies class names, so there a class is known by its methods.
      const trait = isConstructor(key) && !this.mayReload ? methodsOf(key) : key.name;
      counts.set(trait, (counts.get(trait) ?? 0) + 1);
      keys.set(`${counts.get(trait)} ${trait}`, key);
    }
    this.keys = keys;
    return { container, keys };
  }

  private join(target: SharedContainer): void {
    const { keys } = this.declare();
    if (JSON.stringify([...keys.keys()]) !== JSON.stringify([...target.keys.keys()])) {
      throw invalid(
        'INVALID_PROVIDER',
        `Two bundles register different keys for the application "${this.name}".`,
        'Register the same keys in the same order each time, and give each defineApp its own name.',
      );
    }
    target.link(keys);
  }

  private takeOver(): void {
    const { containers } = this.application;
    const { container, keys } = this.declare();
    const next = new SharedContainer(container, keys, this.setup);
    if (this.mayReload) next.reportFaults();
    const previous = containers[0];
    containers.unshift(next);
    if (!previous) return;
    next.ready = new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, HANDOVER_MS);
      void previous.retire().then(() => {
        containers.splice(containers.indexOf(previous), 1);
        clearTimeout(timer);
        resolve();
      });
    });
  }
}
