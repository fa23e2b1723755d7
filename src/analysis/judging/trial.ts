import type { Container, ResolutionError, Scope } from '../../index.js';
import type { Ask, KeyValue, Need, Provider, ScopeNames, Settings } from '../wiring/facts.js';
import { Reach } from './reach.js';
import { errorOf, Shadow } from './shadow.js';
import type { Verdict } from './verdict.js';
import type { View } from './view.js';

/** Resolves what is asked for in the same scopes. Each key is built by one route, so it stays linear. */
function tryIn(view: View, scopes: ScopeNames, needs: readonly Need[]): Verdict[] {
  const { facts } = view;
  const isSure = (key: KeyValue, need?: Need): boolean =>
    !(need?.isGuarded || need?.isLazy || need?.isOptional || need?.isSupply) &&
    view.providersOf(key).length > 0 &&
    !view.doubtOf(key, need) &&
    !view.isLifetimeVague(key);
  const asked = needs.filter((need) => isSure(need.key, need));
  const reach = new Reach(view, asked, isSure);
  const sourceOf = (provider: Provider): Settings | undefined => {
    const { key, source, isAsync } = provider;
    const mayBeSupplied = facts.supplied.has(key) || facts.supplied.has(undefined) || key.escape;
    if (source === 'supplied' && mayBeSupplied && scopes.length > 0) return { useValue: 0 };
    return isAsync && !facts.waits ? { [source]: async () => {}, deps: [] } : undefined;
  };
  const shadow = new Shadow(view, reach.keys.keys(), {
    keeps: (need) => reach.needs.has(need),
    sourceOf,
  });
  const open = (): Container | Scope =>
    scopes.reduce<Container | Scope>(
      (outer, name) => outer.createScope(name || undefined),
      shadow.container,
    );
  const errors = new Map<KeyValue, ResolutionError | undefined>();

  return asked.flatMap(({ key, node }) => {
    if (!errors.has(key)) {
      errors.set(key, errorOf(() => open().getAll(shadow.keyOf(key))) as ResolutionError);
    }
    const error = errors.get(key);
    const chain = error?.chain?.map((each) => shadow.originals.get(each)!) ?? [];
    const [holder, last] = [chain.at(-2), chain.at(-1)];
    if (!error || !last) return [];
    const isUnsupplied =
      error.code === 'MISSING_PROVIDER' && view.providersOf(last)[0]?.source === 'supplied';
    if (error.code !== 'NO_SCOPE' && error.code !== 'ASYNC_PROVIDER' && !isUnsupplied) return [];
    const need = holder && view.needsOfKey(holder).find((each) => each.key === last);
    const { code, message } = error;
    return { code, message, node: need?.node ?? node, chain, doubt: undefined, cause: 'use' };
  });
}

/** Finds what only resolving shows, where the open scopes are known and the wiring is complete. */
export function tryAsks(view: View, asks: readonly Ask[]): Verdict[] {
  const changedAt = Math.max(...view.container.lineage.map((each) => each.changedAt));
  const groups = new Map<string, [ScopeNames, Need[]]>();
  for (const { need, scopes, at } of asks) {
    if (!scopes || at < changedAt) continue;
    const id = JSON.stringify(scopes);
    if (!groups.has(id)) groups.set(id, [scopes, []]);
    groups.get(id)![1].push(...view.spell(need));
  }
  return [...groups.values()].flatMap(([scopes, needs]) => tryIn(view, scopes, needs));
}
