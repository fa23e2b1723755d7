import type TS from 'typescript';
import { PER_RESOLUTION, type OldLifetime } from '../classes/classes.js';
import type { KeyUse } from '../keys/model.js';
import { giveUp } from '../migration.js';
import { overlap, type Registration, type Wiring } from './wiring.js';

export type Lifetime = 'singleton' | 'transient';
export type Lifetimes = ReadonlyMap<Registration, Lifetime>;

/** The lifetime that a registration had in the old container. */
function oldLifetime(w: Wiring, { lifetime, source, node, receiver }: Registration): OldLifetime {
  if (source.kind === 'value') return 'singleton';
  if (source.kind === 'alias') return 'transient';
  const stated = lifetime ?? source.lifetime;
  if (stated || w.m.library.name === 'tsyringe') return stated ?? 'transient';
  return (
    w.classes.decorated.get(source.declaration!)?.lifetime ?? w.origins.defaultAt(node, receiver)
  );
}

/**
 * Whether one resolution can ask for the key of `registration` twice. It cannot if the key is
 * injected in one place at most, into a class that has one registration, as a singleton.
 */
function mayBeShared(w: Wiring, { key }: Registration): boolean {
  if (!key.key || w.m.isPartial) return true;
  // Each `get` is a resolution of its own, but for that of a context in inversify 7 and later.
  const startsResolution = ({ node }: KeyUse): boolean => {
    const receiver = w.calls.find(({ args }) => args[0] === node)?.receiver;
    return (
      !!receiver && w.m.checker.getTypeAtLocation(receiver).symbol?.name !== 'ResolutionContext'
    );
  };
  const [only, ...more] = key.key.uses.filter(
    (use) => !['provide', 'name'].includes(use.role) && overlap(use, key) && !startsResolution(use),
  );
  if (!only) return false;
  const holders = w.registrations.filter(
    ({ source: { declaration } }) =>
      declaration && [declaration, ...w.classes.ancestorsOf(declaration)].includes(only.holder!),
  );
  return more.length > 0 || holders.length !== 1 || oldLifetime(w, holders[0]!) !== 'singleton';
}

/** The lifetime that keeps the behaviour of `registration`. It gives up if there is none. */
export function lifetimeOf(w: Wiring, registration: Registration): Lifetime {
  const old = oldLifetime(w, registration);
  if (old === 'per resolution')
    return mayBeShared(w, registration) ? giveUp(PER_RESOLUTION) : 'transient';
  if (old === 'per container' && w.origins.children.length > 0) {
    giveUp(
      "A child does not get an instance of its own. Register it in each child as a singleton, or use lifetime: 'scoped' with runInScope().",
    );
  }
  return old === 'transient' ? old : 'singleton';
}

/** Whether the class `node` gets `@singleton`: it had that lifetime, or was bound on demand with it. */
export function isMarkedSingleton(w: Wiring, node: TS.ClassLikeDeclaration | undefined): boolean {
  const stated = node && w.classes.decorated.get(node)?.lifetime;
  if (!node || stated) return !!stated && stated !== 'transient';
  const autobinding = w.origins.autobinding();
  const { uses } = w.keys.ofClass(node);
  const isRegistered = uses.some((use) => use.role === 'provide' && !w.m.project.isTest(use.node));
  const isOnDemand =
    autobinding.length > 0 && !isRegistered && uses.some(({ role }) => role !== 'provide');
  return isOnDemand && autobinding.every((each) => w.origins.defaultOf(each) === 'singleton');
}
