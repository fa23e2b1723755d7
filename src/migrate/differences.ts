// Where converted code behaves differently and no edit can keep the old behaviour, these say so.
import type TS from 'typescript';
import { isMarkedSingleton } from './containers/lifetimes.js';
import { isMulti } from './containers/duplicates.js';
import { overlap, providersOf, type Registration, type Wiring } from './containers/wiring.js';
import type { KeyUse } from './keys/model.js';
import { ts } from './project/compiler.js';
import { isPromise, scopeOf } from './project/syntax.js';

type Lifetimes = ReadonlyMap<Registration, 'singleton' | 'transient'>;

/** The keys that are injected into `node`, in its constructor or in its fields. */
function dependenciesOf({ classes }: Wiring, node: TS.ClassLikeDeclaration): KeyUse[] {
  const line = classes.lineOf(node);
  const parameters = line.find((each) => each.parameters)?.parameters ?? [];
  return [...parameters, ...line.flatMap(({ fields }) => fields)].flatMap(({ use }) => use ?? []);
}

/** The classes that may be built for `use`. */
function classesFor(w: Wiring, use: KeyUse): TS.ClassLikeDeclaration[] {
  const providers = providersOf(w, use);
  if (providers.length > 0) return providers.flatMap((each) => each.source.declaration ?? []);
  return use.key?.declaration ? [use.key.declaration] : [];
}

/** `uses`, and all that their classes depend on in turn. */
function reachable(w: Wiring, uses: readonly KeyUse[]): KeyUse[] {
  const found = new Set(uses);
  for (const use of found) {
    for (const each of classesFor(w, use).flatMap((node) => dependenciesOf(w, node)))
      found.add(each);
  }
  return [...found];
}

/** Whether inversify had to wait for the value of `use`. */
function isAsync(w: Wiring, use: KeyUse): boolean {
  const { checker } = w.m;
  const hasAsyncInit = (node: TS.ClassLikeDeclaration): boolean =>
    w.classes.hooksOf(node, 'init').some((name) => {
      const method = checker.getTypeOfSymbol(checker.getTypeAtLocation(node).getProperty(name)!);
      return isPromise(method.getCallSignatures()[0]?.getReturnType());
    });
  return reachable(w, [use]).some(
    (each) =>
      providersOf(w, each).some(({ source }) => source.isAsync) ||
      classesFor(w, each).some(hasAsyncInit),
  );
}

function warnOfReads(w: Wiring): void {
  const { m } = w;
  const hasUnknownList = w.keys.uses.some(({ key, role }) => !key && role === 'list');
  for (const use of w.keys.uses.filter(({ key, node }) => key && !m.isLeft(node))) {
    const { node, role, qualifier, key, isOptional } = use;
    const providers = providersOf(w, use);
    const others = w.registrations.filter(
      (each) => each.key.key === key && !overlap(each.key, use),
    );
    const hasNamed = others.some((each) => each.key.qualifier);
    if (role === 'read' && providers.some((each) => isMulti(w, each)))
      m.warn(
        node,
        `${key!.name} is a list, since it is also read as one. Read it with getAll(key) or all(key), and pick the member.`,
      );
    else if (
      role === 'pass' &&
      hasUnknownList &&
      providers.length > 1 &&
      !isMulti(w, providers[0]!)
    )
      m.warn(
        node,
        `If ${key!.name} is read as a list here, give each of its providers multi: true.`,
      );
    else if (
      role !== 'provide' &&
      qualifier &&
      others.some((each) => !each.key.qualifier) &&
      providers.length === 0
    )
      m.warn(
        node,
        `inversify answered this with the binding of ${key!.name} that has no name. Drop qualified(), or register that name.`,
      );
    else if (
      !qualifier &&
      hasNamed &&
      (role === 'name' || (role === 'list' && m.library.major < 7))
    )
      m.warn(
        node,
        `This no longer reaches the named providers of ${key!.name}. keyed(token) injects them all.`,
      );
    else if (
      isOptional &&
      m.library.name === 'inversify' &&
      w.classes.decorated.has(key!.declaration!) &&
      w.origins.autobinding().length === 0
    )
      m.warn(
        node,
        `${key!.name} is marked, so it is now built even where it is not registered. Remove its @injectable() to keep it optional.`,
      );
  }
}

function warnOfRegistrations(w: Wiring, lifetimes: Lifetimes): void {
  const { m, origins } = w;
  const singletons = [
    ...[...w.classes.decorated.keys()]
      .filter(
        (node) =>
          isMarkedSingleton(w, node) &&
          w.classes.decorated.get(node)!.lifetime !== 'per container' &&
          m.library.name === 'tsyringe',
      )
      .map((node) => ({ node, receiver: undefined })),
    ...[...lifetimes].flatMap(([each, lifetime]) => {
      const node = lifetime === 'singleton' && each.source.declaration;
      return node ? [{ node, receiver: each.receiver }] : [];
    }),
  ].filter(({ receiver }) => !origins.isChild(receiver));
  const disposes = w.calls.some(({ method }) => method === 'dispose');
  for (const [registration, lifetime] of lifetimes) {
    const { node, key, source, receiver, isRebind } = registration;
    const siblings = providersOf(w, key).filter((each) => each !== registration);
    if (source.isAsync && m.library.name === 'tsyringe')
      m.warn(
        node,
        'This factory returns a promise. Its dependents now get the awaited value, and must be resolved with getAsync() or after start().',
      );
    if (
      isRebind &&
      w.registrations.some(
        (each) => each.key.key === key.key && each.key.qualifier && !overlap(each.key, key),
      )
    )
      m.warn(node, 'rebind removed the bindings with other names too. They now stay.');
    if (registration.suffix && m.library.name === 'inversify' && siblings.length > 0)
      m.warn(
        node,
        'decorate wraps every provider of this key, and onActivation wrapped only this one.',
      );
    if (
      disposes &&
      lifetime === 'transient' &&
      source.kind === 'class' &&
      source.type?.getProperty('dispose')
    )
      m.warn(node, TRANSIENT_DISPOSER);
    if (!origins.isChild(receiver)) continue;
    if (
      isMulti(w, registration) &&
      siblings.some((each) => origins.of(each.receiver) && !origins.isChild(each.receiver))
    )
      m.warn(
        node,
        "A child's list now continues its parent's. Add replace: true to the child's first provider to start afresh.",
      );
    const holder = singletons.find((each) =>
      reachable(w, dependenciesOf(w, each.node)).some((use) => overlap(use, key)),
    );
    if (holder)
      m.warn(
        node,
        `The singleton ${holder.node.name?.text} is now built from its own container's providers, so it does not see this one. Register it in the child too.`,
      );
  }
  for (const { node, lifetime } of disposes ? w.classes.decorated.values() : []) {
    const isRegistered = w.registrations.some((each) => each.source.declaration === node);
    if (!lifetime && !isRegistered && m.checker.getTypeAtLocation(node).getProperty('dispose'))
      m.warn(node, TRANSIENT_DISPOSER);
  }
}

const TRANSIENT_DISPOSER =
  "The container no longer disposes instances of this transient. Dispose them yourself, or make it 'scoped'.";

function warnOfClasses(w: Wiring): void {
  const { m, classes } = w;
  const built = new Set(w.registrations.flatMap((each) => each.source.declaration ?? []));
  for (const node of [...built].filter((each) => m.owns(each) && !classes.inherits(each))) {
    const inherited = classes
      .lineOf(node)
      .find((each) => each.node !== node && each.fields.length + each.hooks.length > 0);
    if (inherited)
      m.warn(
        node,
        `Without @injectFromBase, inversify ignored the injected fields and hooks of ${inherited.node.name?.text}. They now apply to this class.`,
      );
  }
  const claims = [...classes.decorated.values()].flatMap(({ provides }) => provides ?? []);
  for (const claim of claims) {
    const isList = claim.key?.uses.some(({ role }) => role === 'list');
    if (isList && providersOf(w, claim).length > 0)
      m.warn(
        claim.node,
        'A registration of this key now replaces the whole list of the classes that provide it. Register this class too.',
      );
    if (!isList && claims.some((other) => other !== claim && overlap(other, claim)))
      m.warn(
        claim.node,
        'Several classes provide this key, which is now an error. Keep provides on the one that is meant.',
      );
  }
  for (const { node, use } of [...classes.decorated.values()].flatMap(({ fields }) => fields)) {
    if (use && isAsync(w, use))
      m.warn(
        node,
        'This dependency is async, and a field cannot wait for it. Move it to the constructor, or build it first with start().',
      );
  }
}

function warnOfCalls(w: Wiring): void {
  const { m, calls } = w;
  const loads = calls.filter(({ method }) => method.startsWith('load'));
  for (const { node, receiver } of calls.filter(({ method }) => method.startsWith('unbindAll'))) {
    const origin = w.origins.of(receiver);
    const isReloaded = loads.some((load) => {
      const isFresh =
        typeof origin === 'object' &&
        (scopeOf(origin) === scopeOf(load.node) || !ts.isSourceFile(scopeOf(origin)));
      return (
        origin &&
        w.origins.of(load.receiver) === origin &&
        !isFresh &&
        !ts.isSourceFile(scopeOf(load.node))
      );
    });
    if (isReloaded)
      m.warn(
        node,
        'A module is installed once per container. To install one again after this, uninstall(module) first.',
      );
  }
  const importsPolyfill = m.project.files.some(({ text }) =>
    /['"](reflect-metadata|@abraham\/reflection|core-js)/.test(text),
  );
  const [metadata] = m.symbols
    .named('Reflect')
    .filter(({ parent }) => /^Reflect\.\w*[mM]etadata/.test(parent.getText()));
  if (metadata && !importsPolyfill && m.library.name === 'inversify')
    m.warn(
      metadata,
      "inversify loaded reflect-metadata for this code. Install that package, and add import 'reflect-metadata'.",
    );
}

export function warnOfDifferences(w: Wiring, lifetimes: Lifetimes): void {
  warnOfReads(w);
  warnOfRegistrations(w, lifetimes);
  warnOfClasses(w);
  warnOfCalls(w);
}
