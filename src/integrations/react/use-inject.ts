import type { Boxed } from '../../container/seam.js';
import { nameOf } from '../../errors/wording.js';
import { requireKey, type Key } from '../../keys/key.js';
import { use, useContext, useEffect, useMemo } from './react.js';
import { requireSite, SiteContext, useIsServerPass } from './site.js';
import { read, valueOrThrow } from './waits.js';

/**
 * Returns the value of `key` from the nearest provider. The value stays the same while the component
 * is mounted. The component suspends while an async provider is being built.
 *
 * @example
 * const cart = useInject(Cart);
 */
export function useInject<T>(key: Key<T>): T {
  requireKey(key, 'The argument of useInject');
  const site = useContext(SiteContext);
  requireSite(`useInject(${nameOf(key)})`, site);
  const isServerPass = useIsServerPass();
  const { result, release } = useMemo(() => read(site, key, isServerPass), [site, key]);
  useEffect(() => release?.(), [release]);
  return (use ? use(result as Promise<Boxed>) : valueOrThrow(result))[0] as T;
}
