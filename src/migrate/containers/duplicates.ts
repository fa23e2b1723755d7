// tenon-di refuses a second provider for a key, unless it has `multi` or `replace`. These decide which.
import type TS from 'typescript';
import { ts } from '../project/compiler.js';
import { isInLoop, scopeOf } from '../project/syntax.js';
import { isMarkedSingleton, type Lifetimes } from './lifetimes.js';
import { overlap, providersOf, type Registration, type Wiring } from './wiring.js';

/** Whether the statement of a registration can run twice on one container. */
function mayRepeat(w: Wiring, { node, receiver }: Registration): boolean {
  const origin = w.origins.of(receiver);
  const isFresh = origin && origin !== 'global' && scopeOf(origin) === scopeOf(node);
  return isInLoop(node) || !(isFresh || ts.isSourceFile(scopeOf(node)));
}

/** Whether `a` and `b` are in the two branches of one `if`. */
function areAlternatives(a: TS.Node, b: TS.Node): boolean {
  const common = ts.findAncestor(a, ({ pos, end }) => pos <= b.pos && b.end <= end);
  return !!common && ts.isIfStatement(common);
}

/** Whether `a` and `b` can be on the same container, with `a` there first. */
function mayPrecede(w: Wiring, a: Registration, b: Registration): boolean {
  const [first, second] = [a, b].map(({ receiver }) => w.origins.of(receiver));
  if (a === b || (first && second && first !== second)) return false;
  if (scopeOf(a.node) === scopeOf(b.node))
    return a.node.end < b.node.end && !areAlternatives(a.node, b.node);
  // inversify refused to resolve a key with two bindings, so those in other places never met.
  const isLater = w.m.project.isTest(a.node) && !w.m.project.isTest(b.node);
  return w.m.library.name === 'tsyringe' && !isLater;
}

/** Whether the key of `registration` is a list: it is read as one, and can have several members. */
export function isMulti(w: Wiring, { key }: Registration): boolean {
  const reads = key.key?.uses.filter((use) => overlap(use, key)) ?? [];
  if (!reads.some(({ role }) => role === 'list')) return false;
  const providers = providersOf(w, key);
  const isAlsoSingle = reads.some(({ role }) => role === 'read');
  return !isAlsoSingle || providers.length > 1 || providers.some(({ node }) => isInLoop(node));
}

/** Whether `registration` may find another provider in its place, which it has to replace. */
export function replaces(w: Wiring, registration: Registration): boolean {
  const { key, isRebind } = registration;
  if (isRebind) return true;
  if (isMulti(w, registration)) return false;
  if (w.m.library.name === 'tsyringe' && mayRepeat(w, registration)) return true;
  const isKnown = !key.qualifier || key.qualifier.value !== undefined;
  return isKnown && providersOf(w, key).some((other) => mayPrecede(w, other, registration));
}

/** Whether the provider that is replaced may have built its singleton, after which `replace` throws. */
export function mayBeBuilt(
  w: Wiring,
  { node, key, isRebind }: Registration,
  lifetimes: Lifetimes,
): boolean {
  const runsLate = w.m.project.isTest(node) || (isRebind && !ts.isSourceFile(scopeOf(node)));
  const isSingleton = (each: Registration): boolean =>
    each.source.kind !== 'value' && lifetimes.get(each) === 'singleton';
  return (
    !!runsLate &&
    (providersOf(w, key).some(isSingleton) || isMarkedSingleton(w, key.key?.declaration))
  );
}
