import type TS from 'typescript';
import type { ClassInfo } from '../classes/classes.js';
import { isMulti } from '../containers/duplicates.js';
import type { Lifetimes } from '../containers/lifetimes.js';
import { overlap, providersOf, type Registration, type Wiring } from '../containers/wiring.js';
import { dependenciesOf, reachable } from './dependencies.js';

const TRANSIENT_DISPOSER =
  "The container no longer disposes instances of this transient. Dispose them yourself, or make it 'scoped'.";

/** Whether the program had tsyringe call `dispose` on the instances of `type`. */
function wasDisposed(w: Wiring, type: TS.Type | undefined): boolean {
  return !!type?.getProperty('dispose') && w.calls.some(({ method }) => method === 'dispose');
}

/** The classes whose one instance is kept by a root container. */
function rootSingletons(w: Wiring, lifetimes: Lifetimes): TS.ClassLikeDeclaration[] {
  const registered = [...lifetimes]
    .filter(([{ receiver }, lifetime]) => lifetime === 'singleton' && !w.origins.isChild(receiver))
    .flatMap(([{ source }]) => source.declaration ?? []);
  const marked = [...w.classes.decorated.values()].filter(
    ({ lifetime }) => lifetime === 'singleton',
  );
  return [
    ...registered,
    ...(w.m.library.name === 'tsyringe' ? marked.map(({ node }) => node) : []),
  ];
}

function* differencesInChild(
  w: Wiring,
  registration: Registration,
  lifetimes: Lifetimes,
): Iterable<string> {
  const { origins } = w;
  const { key } = registration;
  const isOnRoot = ({ receiver }: Registration): boolean =>
    !!origins.of(receiver) && !origins.isChild(receiver);
  if (isMulti(w, registration) && providersOf(w, key).some(isOnRoot))
    yield "A child's list now continues its parent's. Add replace: true to the child's first provider to start afresh.";
  const holder = rootSingletons(w, lifetimes).find((node) =>
    reachable(w, dependenciesOf(w, node)).some((use) => overlap(use, key)),
  );
  if (holder)
    yield `The singleton ${holder.name?.text} is now built from its own container's providers, so it does not see this one. Register it in the child too.`;
}

/** The ways in which a converted registration will behave differently. */
export function* differencesOfRegistration(
  w: Wiring,
  registration: Registration,
  lifetimes: Lifetimes,
): Iterable<string> {
  const { key, source, receiver, isRebind, suffix } = registration;
  const isInversify = w.m.library.name === 'inversify';
  if (source.isAsync && !isInversify)
    yield 'This factory returns a promise. Its dependents now get the awaited value, and must be resolved with getAsync() or after start().';
  const hasOtherName = (other: Registration): boolean =>
    other.key.key === key.key && !!other.key.qualifier && !overlap(other.key, key);
  if (isRebind && w.registrations.some(hasOtherName))
    yield 'rebind removed the bindings with other names too. They now stay.';
  if (suffix && isInversify && providersOf(w, key).length > 1)
    yield 'decorate wraps every provider of this key, and onActivation wrapped only this one.';
  const isTransientClass = source.kind === 'class' && lifetimes.get(registration) === 'transient';
  if (isTransientClass && wasDisposed(w, source.type)) yield TRANSIENT_DISPOSER;
  if (w.origins.isChild(receiver)) yield* differencesInChild(w, registration, lifetimes);
}

/** The ways in which a class with converted decorators will behave differently. */
export function* differencesOfClass(
  w: Wiring,
  { node, lifetime, provides }: ClassInfo,
): Iterable<string> {
  const { classes, registrations, m } = w;
  const isRegistered = registrations.some(({ source }) => source.declaration === node);
  if (!lifetime && !isRegistered && wasDisposed(w, m.checker.getTypeAtLocation(node)))
    yield TRANSIENT_DISPOSER;
  if (!provides) return;
  const isList = provides.key?.uses.some(({ role }) => role === 'list');
  const rivals = [...classes.decorated.values()].filter(
    (other) => other.provides && overlap(other.provides, provides),
  );
  if (isList && providersOf(w, provides).length > 0)
    yield 'A registration of its key now replaces the whole list of the classes that provide it. Register this class too.';
  if (!isList && rivals.length > 1)
    yield 'Several classes provide its key, which is now an error. Keep provides on the one that is meant.';
}

/** From version 7, inversify applies nothing of a parent class unless it is told to. */
export function differenceOfSubclass(
  { classes }: Wiring,
  node: TS.ClassLikeDeclaration,
): string | undefined {
  const parents = classes.inherits(node)
    ? []
    : classes.lineOf(node).filter((each) => each.node !== node);
  const ignored = parents.find(({ fields, hooks }) => fields.length + hooks.length > 0);
  return (
    ignored &&
    `Without @injectFromBase, inversify ignored the injected fields and hooks of ${ignored.node.name?.text}. They now apply to this class.`
  );
}
