import type { ReactNode } from 'react';
import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { containerOf, idOf } from '../../container/seam.js';
import { invalid } from '../../errors/errors.js';
import { requireFunction, wrongArgument } from '../../errors/options.js';
import { requireContainer } from '../../injection/default-container.js';
import { abandonDrafts } from './drafts.js';
import { forgetLease, Lease, resumeLease, type Terms } from './lease.js';
import {
  createElement,
  hasActivity,
  useContext,
  useEffect,
  useId,
  useInsertionEffect,
  useLayoutEffect,
  useMemo,
  useReducer,
  useState,
} from './react.js';
import { refuseSerialized } from './serialized.js';
import { requireSite, SiteContext, siteOf, useIsServerPass } from './site.js';
import type { Site } from './waits.js';

interface Parent {
  readonly children?: ReactNode;
}

/** Either the terms of a scope to open, or a scope that is someone else's to dispose. */
type ScopeProviderProps = Parent &
  (
    | (Terms & { readonly scope?: undefined })
    | ({ readonly scope: Scope } & { readonly [N in keyof Terms]?: undefined })
  );

function provide(site: Site, children: ReactNode): ReactNode {
  return createElement(SiteContext.Provider, { value: site }, children);
}

/** A provider that mounts without hydrating may stand in for one that hydration dropped. */
function useAbandonDrafts(container: Container, isServerPass: boolean): void {
  useEffect(() => void (isServerPass || abandonDrafts(container)), [container]);
}

/** Gives `container` to the tree below. On a server, the tree resolves in the ambient scope. */
export function ContainerProvider({
  container,
  children,
}: Parent & { readonly container: Container }): ReactNode {
  refuseSerialized('container', container);
  requireContainer('The container of ContainerProvider', container);
  const isServerPass = useIsServerPass();
  useAbandonDrafts(container, isServerPass);
  // A boundary below may be unmounted before it has hydrated.
  useEffect(() => () => abandonDrafts(container), [container]);
  // Pinned now: a part of the page that is streamed later may be rendered in any context.
  const site = useMemo(
    () => siteOf((isServerPass && container.currentScope) || container),
    [container],
  );
  return provide(site, children);
}

function BorrowedScope({ scope, children }: Parent & { readonly scope: Scope }): ReactNode {
  const site = useMemo(() => siteOf(scope), [scope]);
  return provide(site, children);
}

/** A component apart, since React 18 warns of a layout effect in whatever a server renders. */
function BeforePaint({ run }: { readonly run: () => void }): ReactNode {
  useLayoutEffect(run, [run]);
  return null;
}

/**
 * React may drop a render, state and all, and says nothing. A scope opened in one would leak, and
 * a child that waits for it would start over for ever. So the children render only once this has
 * been committed, which is before the browser paints. The server's markup cannot wait for that.
 */
function OwnScope({ parent, children, ...terms }: Parent & Terms & { parent: Site }): ReactNode {
  const id = useId();
  const isServerPass = useIsServerPass();
  const [lease, setLease] = useState(() => (isServerPass ? resumeLease(parent, id) : new Lease()));
  const [, renderAgain] = useReducer((count: number) => count + 1, 0);

  // Activity undoes other effects while the children keep their services. A React without it does
  // not undo this one for a tree that is unmounted while Suspense hides it.
  useInsertionEffect(() => {
    forgetLease(parent, id);
    return hasActivity ? lease.hold() : undefined;
  }, [parent, id, lease]);
  // On unmounting, this one lasts until the children's own effects are undone.
  useEffect(() => {
    // A finished hydration may wait, for a style sheet say, while another root is committed.
    if (lease.isAbandoned) setLease(new Lease());
    return lease.hold();
  }, [lease]);
  useInsertionEffect(() => void (lease.onError = terms.onError));
  useAbandonDrafts(containerOf(parent.host), isServerPass);

  return isServerPass || lease.isUsable
    ? provide(lease.open(parent, terms), children)
    : createElement(BeforePaint, { run: renderAgain });
}

/**
 * Opens a scope for the tree below, inside the nearest provider's, and disposes it on unmounting.
 * Given a `scope`, it passes that one on instead, and never disposes it.
 */
export function ScopeProvider(props: ScopeProviderProps): ReactNode {
  const { scope, name, setup, onError, children } = props;
  const parent = useContext(SiteContext);
  if (scope !== undefined) {
    refuseSerialized('scope', scope);
    if (typeof scope?.supply !== 'function') {
      throw wrongArgument('The scope of ScopeProvider', scope, 'the result of createScope()');
    }
    if ((name ?? setup ?? onError) !== undefined) {
      throw invalid(
        'INVALID_PROVIDER',
        'ScopeProvider has both a scope and the props that open one.',
        'Pass scope alone, or leave it out.',
      );
    }
    return createElement(BorrowedScope, { scope }, children);
  }
  requireSite('ScopeProvider', parent);
  if (setup !== undefined) requireFunction('The setup of ScopeProvider', setup);
  if (onError !== undefined) requireFunction('The onError of ScopeProvider', onError);
  // Under another parent or name it is another scope, and no state below may outlive the old one.
  const key = `${idOf(parent.host)} ${name}`;
  return createElement(OwnScope, { key, parent, name, setup, onError }, children);
}
