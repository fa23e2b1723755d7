import type TS from 'typescript';
import { Classes } from './classes/classes.js';
import { Decorators, isAbstract, type Demands } from './classes/decorators.js';
import { convertFile } from './containers/calls.js';
import { convertGlobalContainer } from './containers/global.js';
import { isMarkedSingleton } from './containers/lifetimes.js';
import { Origins } from './containers/origins.js';
import { hasFalseDisposer, writeRegistrations } from './containers/registrations.js';
import { convertResets, RESET } from './containers/resets.js';
import { type Wiring } from './containers/wiring.js';
import { warnOfDifferences } from './differences/differences.js';
import { convertKeyArguments } from './keys/arguments.js';
import { Keys } from './keys/keys.js';
import { Tokens } from './keys/tokens.js';
import { listLeftovers } from './leftovers.js';
import type { Migration } from './migration.js';
import { ts } from './project/compiler.js';
import type { Change } from './project/files.js';
import { findAll } from './project/syntax.js';

function demandsOf(w: Wiring): Demands {
  const { m, keys, registrations } = w;
  const built = new Set(registrations.map(({ source }) => source.declaration));
  const resolved = new Set(
    w.calls.filter(({ method }) => method === 'resolve').map(({ args }) => args[0]),
  );
  const buildsOnDemand = m.library.name === 'tsyringe' || w.origins.autobinding().length > 0;
  return {
    isRegistered: (node) => built.has(node),
    isImplicit(node) {
      const { uses } = keys.ofClass(node);
      const isAsked = uses.some(
        ({ role, node: at }) =>
          role !== 'provide' &&
          role !== 'name' &&
          !m.isLeft(at) &&
          (buildsOnDemand || resolved.has(at as TS.Expression)),
      );
      const isProvided = uses.some(
        ({ role, node: at }) => role === 'provide' && !m.project.isTest(at),
      );
      return isAsked && !isProvided && !isAbstract(node);
    },
    isSingleton: (node) => isMarkedSingleton(w, node),
    hasFalseDisposer: (node) =>
      isMarkedSingleton(w, node) && hasFalseDisposer(w, m.checker.getTypeAtLocation(node), true),
  };
}

/**
 * Converts the project in memory. It first reads every use of the old library, because a token's
 * type, `multi`, `replace` and the marks of classes each depend on the whole program.
 */
export function convert(m: Migration): Change[] {
  const { files } = m.project;
  const keys = new Keys(m);
  const [tokens, classes] = [new Tokens(m, keys), new Classes(m, keys)];
  const w: Wiring = {
    m,
    keys,
    tokens,
    classes,
    origins: new Origins(m),
    registrations: [],
    calls: [],
  };
  for (const file of files) convertFile(w, file);
  convertKeyArguments(m, keys, tokens);

  const lifetimes = writeRegistrations(w);
  const decorators = new Decorators(m, classes, tokens, demandsOf(w));
  for (const file of files) {
    for (const node of findAll(file, ts.isClassDeclaration))
      m.attempt(node, () => decorators.convert(node));
    convertResets(
      w,
      w.calls.filter(({ node, method }) => RESET.test(method) && node.getSourceFile() === file),
    );
    if (m.library.name === 'tsyringe') convertGlobalContainer(m, file);
  }
  tokens.declare();
  warnOfDifferences(w, lifetimes);

  const changes = m.changes();
  listLeftovers(w);
  return changes;
}
