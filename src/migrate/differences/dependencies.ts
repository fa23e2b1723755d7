import type TS from 'typescript';
import { providersOf, type Wiring } from '../containers/wiring.js';
import type { KeyUse } from '../keys/model.js';
import { isPromise } from '../project/syntax.js';

/** The keys that are injected into `node`, in its constructor or in its fields. */
export function dependenciesOf({ classes }: Wiring, node: TS.ClassLikeDeclaration): KeyUse[] {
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
export function reachable(w: Wiring, uses: readonly KeyUse[]): KeyUse[] {
  const found = new Set(uses);
  for (const use of found) {
    const next = classesFor(w, use).flatMap((node) => dependenciesOf(w, node));
    for (const each of next) found.add(each);
  }
  return [...found];
}

/** Whether inversify had to wait for the value of `use`. */
export function isAsync(w: Wiring, use: KeyUse): boolean {
  const { checker } = w.m;
  const hasAsyncInit = (node: TS.ClassLikeDeclaration): boolean =>
    w.classes.hooksOf(node, 'init').some((name) => {
      const method = checker.getTypeAtLocation(node).getProperty(name);
      const [signature] = method ? checker.getTypeOfSymbol(method).getCallSignatures() : [];
      return isPromise(signature?.getReturnType());
    });
  return reachable(w, [use]).some(
    (each) =>
      providersOf(w, each).some(({ source }) => source.isAsync) ||
      classesFor(w, each).some(hasAsyncInit),
  );
}
