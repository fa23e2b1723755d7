import type TS from 'typescript';
import type { Classes, OldLifetime } from '../classes/classes.js';
import type { Keys } from '../keys/keys.js';
import type { KeyUse } from '../keys/model.js';
import type { Tokens } from '../keys/tokens.js';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { unwrap } from '../project/syntax.js';
import type { Range, Render } from '../text/editor.js';
import type { Origins } from './origins.js';

/** A property of a provider. It is given the indentation of the line that it will start on. */
export type Field = (margin: string) => string;

/** Where a registration's value comes from, in the terms of tenon-di. */
export interface Source {
  readonly kind: 'class' | 'value' | 'factory' | 'alias';
  /** The class, the value or the factory, as it was written. */
  readonly node?: TS.Node | undefined;
  /** The class that is built, if it can be only one. */
  readonly declaration?: TS.ClassLikeDeclaration | undefined;
  /** The type of the value. */
  readonly type: TS.Type | undefined;
  readonly fields: readonly Field[];
  /** The lifetime that this kind of source always has. */
  readonly lifetime?: OldLifetime | undefined;
  /** Whether a factory returns a promise. */
  readonly isAsync?: boolean | undefined;
}

/** A registration with the old container. It is written once all of them are known. */
export interface Registration {
  readonly node: TS.Node;
  readonly key: KeyUse;
  readonly source: Source;
  /** It is undefined where the container's default applies. */
  readonly lifetime: OldLifetime | undefined;
  /** The container, unless that is implied, as it is in `@registry` and in a module. */
  readonly receiver: TS.Expression | undefined;
  /** The container, as an expression that can be repeated. */
  readonly container: Render | undefined;
  /** The text to replace with `register(...)`, and what goes before and after that. */
  readonly range: Range;
  readonly prefix?: Render | undefined;
  readonly suffix?: Render | undefined;
  readonly isRebind?: boolean | undefined;
  readonly dispose?: Field | undefined;
}

/** A call of a method of the old container, or of a function that stands for one. */
export interface ContainerCall {
  readonly node: TS.CallExpression;
  readonly method: string;
  readonly args: readonly TS.Expression[];
  readonly receiver: TS.Expression | undefined;
  /** The container's expression. */
  readonly container: Render;
  /** Whether `container` may be written twice, having no side effect. */
  readonly isRepeatable: boolean;
  /** The text from the method's name to the end of the call. */
  readonly range: Range;
  /** What must go before a method's name there: nothing, or `container.` for a plain function. */
  readonly prefix: Render;
}

/** All that is known about the program's use of its container. */
export interface Wiring {
  readonly m: Migration;
  readonly keys: Keys;
  readonly tokens: Tokens;
  readonly classes: Classes;
  readonly origins: Origins;
  readonly registrations: Registration[];
  readonly calls: ContainerCall[];
}

/** Whether evaluating `node` does nothing but read variables and properties. */
export function isPath(node: TS.Expression): boolean {
  const inner = unwrap(node);
  if (ts.isPropertyAccessExpression(inner)) return isPath(inner.expression);
  return ts.isIdentifier(inner) || inner.kind === ts.SyntaxKind.ThisKeyword;
}

/** Whether two uses can mean the same provider. */
export function overlap(a: KeyUse, b: KeyUse): boolean {
  if (!a.key || a.key !== b.key || !a.qualifier !== !b.qualifier) return false;
  const [first, second] = [a.qualifier?.value, b.qualifier?.value];
  return first === undefined || second === undefined || first === second;
}

export function providersOf({ registrations }: Wiring, use: KeyUse): Registration[] {
  return registrations.filter(({ key }) => overlap(key, use));
}

/** Keeps the layout of a call, and changes its method's name and its arguments to the one key. */
export function renameCall(w: Wiring, call: ContainerCall, method: string, use: KeyUse): void {
  const { node, range, args, prefix } = call;
  const editor = w.m.editor(node);
  editor.replace({ start: range.start, end: node.expression.end }, () => prefix() + method);
  editor.replace({ start: args[0]!.getStart(), end: args.at(-1)!.end }, () => w.tokens.text(use));
}
