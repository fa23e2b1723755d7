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

/** Either the props that open a new scope, or an existing scope that its owner will dispose. */
type ScopeProviderProps = Parent &
  (
    | (Terms & { readonly scope?: undefined })
    | ({ readonly scope: Scope } & { readonly [N in keyof Terms]?: undefined })
  );

function provide(site: Site, children: ReactNode): ReactNode {
  return createElement(SiteContext.Provider, { value: site }, children);
}

/** A provider that mounts without hydrating may be replacing one whose hydration React discarded. */
function useAbandonDrafts(container: Container, isServerPass: boolean): void {
  useEffect(() => void (isServerPass || abandonDrafts(container)), [container]);
}

/**
 * Makes `container` available to `useInject` in the tree below, and never disposes it. On a server,
 * the tree resolves in the ambient scope.
 *
 * @example
 * <ContainerProvider container={container}><App /></ContainerProvider>
 */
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
  // The scope is read now, because React may render a streamed part in any async context.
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

/** This is a separate component, because React 18 warns about a layout effect in a server render. */
function BeforePaint({ run }: { readonly run: () => void }): ReactNode {
  useLayoutEffect(run, [run]);
  return null;
}

/**
 * React may discard a render and its state without telling us. A scope opened in that render would
 * leak, and a child that suspends on it would start over for ever. So the children render only after
 * this component is committed, which is still before the browser paints. A server render and its
 * hydration cannot wait for a commit, so they open the scope at once.
 */
function OwnScope({ parent, children, ...terms }: Parent & Terms & { parent: Site }): ReactNode {
  const id = useId();
  const isServerPass = useIsServerPass();
  const [lease, setLease] = useState(() => (isServerPass ? resumeLease(parent, id) : new Lease()));
  const [, renderAgain] = useReducer((count: number) => count + 1, 0);

  // Activity cleans up every effect except insertion effects, while the children keep their services.
  // An older React never cleans this one up if the tree is unmounted while Suspense hides it.
  useInsertionEffect(() => {
    forgetLease(parent, id);
    return hasActivity ? lease.hold() : undefined;
  }, [parent, id, lease]);
  // On unmounting, this hold lasts until the children's own effects are cleaned up.
  useEffect(() => {
    // Another root may have abandoned the scope while this hydration waited, as for a style sheet.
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
 * Given a `scope` prop, it provides that scope instead, and never disposes it.
 *
 * @example
 * <ScopeProvider key={id} setup={(scope) => scope.supply(ORDER_ID, id)}><Order /></ScopeProvider>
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
  // A new parent or name means a new scope. The key resets the children, which used the old scope.
  const key = `${idOf(parent.host)} ${name}`;
  return createElement(OwnScope, { key, parent, name, setup, onError }, children);
}
