import type TS from 'typescript';
import type { Lifetimes } from '../containers/lifetimes.js';
import type { ContainerCall, Wiring } from '../containers/wiring.js';
import { ts } from '../project/compiler.js';
import { scopeOf } from '../project/syntax.js';
import { isAsync } from './dependencies.js';
import {
  differenceOfSubclass,
  differencesOfClass,
  differencesOfRegistration,
} from './providers.js';
import { comparedKeys, differenceOfRead } from './reads.js';

const ASYNC_FIELD =
  'This dependency is async, and a field cannot wait for it. Move it to the constructor, or build it first with start().';
const COMPARED =
  'If this string stands for a key, compare with its token, or with the name of that token.';
const RELOAD =
  'A module is installed once per container. To install one again after this, uninstall(module) first.';
const METADATA =
  "inversify loaded reflect-metadata for this code. Install that package, and add import 'reflect-metadata'.";

/** Whether a container that lasts for the whole process is emptied at `call`, and loaded in a function. */
function isReloaded({ origins, calls }: Wiring, { method, receiver }: ContainerCall): boolean {
  const origin = method.startsWith('unbindAll') && origins.of(receiver);
  if (typeof origin !== 'object' || !ts.isSourceFile(scopeOf(origin))) return false;
  return calls
    .filter((each) => each.method.startsWith('load') && origins.of(each.receiver) === origin)
    .some(({ node }) => !ts.isSourceFile(scopeOf(node)));
}

/** The first use of the metadata API, in a program that has relied on inversify to load it. */
function borrowedMetadata({ m }: Wiring): TS.Node | undefined {
  const polyfill = /['"](reflect-metadata|@abraham\/reflection|core-js)/;
  if (m.library.name !== 'inversify' || m.project.files.some(({ text }) => polyfill.test(text)))
    return undefined;
  return m.symbols
    .named('Reflect')
    .find(({ parent }) => /^Reflect\.\w*[mM]etadata/.test(parent.getText()));
}

/** Notes each place where converted code behaves differently, and no edit can keep the old behaviour. */
export function warnOfDifferences(w: Wiring, lifetimes: Lifetimes): void {
  const { m } = w;
  const warn = (node: TS.Node | undefined, ...texts: (string | undefined)[]): void => {
    for (const text of texts) if (node && text && !m.isLeft(node)) m.warn(node, text);
  };
  for (const use of w.keys.uses) warn(use.node, differenceOfRead(w, use));
  for (const node of comparedKeys(w)) warn(node, COMPARED);
  for (const each of lifetimes.keys()) {
    const { declaration } = each.source;
    warn(each.node, ...differencesOfRegistration(w, each, lifetimes));
    if (declaration && m.owns(declaration)) warn(declaration, differenceOfSubclass(w, declaration));
  }
  for (const info of w.classes.decorated.values()) {
    warn(info.node, ...differencesOfClass(w, info));
    for (const { node, use } of info.fields) if (use && isAsync(w, use)) warn(node, ASYNC_FIELD);
  }
  for (const call of w.calls) if (isReloaded(w, call)) warn(call.node, RELOAD);
  warn(borrowedMetadata(w), METADATA);
}
