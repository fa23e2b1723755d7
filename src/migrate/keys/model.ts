import type TS from 'typescript';
import type { Render } from '../text/editor.js';

/** A declaration that gives a name to a string or a symbol. */
export type Constant = (
  TS.VariableDeclaration | TS.PropertyAssignment | TS.PropertyDeclaration | TS.EnumMember
) & { readonly initializer: TS.Expression };

/** One key of the old container, however many ways the program has of writing it. */
export interface Key {
  /** A `'symbol'` is unique. A `'named symbol'` comes from `Symbol.for`. */
  readonly kind: 'string' | 'symbol' | 'named symbol' | 'class';
  readonly name: string;
  readonly declaration?: TS.ClassLikeDeclaration | undefined;
  readonly constants: Set<Constant>;
  readonly uses: KeyUse[];
}

/** The name or tag of an inversify binding. `value` is set if it is known before run time. */
export interface Qualifier {
  readonly value: string | undefined;
  readonly render: Render;
}

/** What a place in the code does with a key, and which type it gives or expects. */
export interface Purpose {
  /** `'pass'` hands the key to a function of the program, and `'name'` needs no value. */
  readonly role: 'provide' | 'read' | 'list' | 'pass' | 'name';
  /** The type that is written there, as in `bind<T>` or on a parameter. */
  readonly typeNode?: TS.TypeNode | undefined;
  /** The type that the compiler infers there. */
  readonly type?: TS.Type | undefined;
  readonly qualifier?: Qualifier | undefined;
  /** The class that the value is injected into. */
  readonly holder?: TS.ClassLikeDeclaration | undefined;
  readonly isOptional?: boolean | undefined;
}

/** An expression that stands for a key. */
export interface KeyUse extends Purpose {
  readonly node: TS.Expression | TS.EntityName;
  /** It is undefined if the key is known only at run time. */
  readonly key: Key | undefined;
  /** The constant that the expression names. */
  readonly constant?: Constant | undefined;
  /** Whether the key is a string, or `Symbol.for` of a string that is computed. */
  readonly isString: boolean;
}
