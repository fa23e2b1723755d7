import type TS from 'typescript';
import { readLifetime, type OldLifetime } from '../classes/classes.js';
import { giveUp, type Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { accessOn, findAll, propertiesOf, scopeOf, unwrap } from '../project/syntax.js';

/** Where a container is made: tsyringe's global one, `new Container()`, or a call that makes a child. */
export type Origin = 'global' | TS.NewExpression | TS.CallExpression;

/** Traces containers back to where they are made. */
export class Origins {
  /** Every `new Container()` of inversify. */
  readonly creations: readonly TS.NewExpression[];
  /** Every call of tsyringe's `createChildContainer`. */
  readonly children: TS.CallExpression[] = [];
  private readonly traced = new Map<TS.Declaration, Origin | undefined>();

  constructor(private readonly m: Migration) {
    this.creations = m.project.files
      .flatMap((file) => findAll(file, ts.isNewExpression))
      .filter(({ expression }) => m.library.exportAt(expression) === 'Container');
  }

  /** The expressions that the variable, property or function `declaration` can give. */
  private valuesOf(declaration: TS.Declaration): TS.Expression[] {
    if (ts.isExportAssignment(declaration)) return [declaration.expression];
    const { initializer, name } = declaration as TS.VariableDeclaration;
    const fn = (initializer ?? declaration) as TS.FunctionLikeDeclaration;
    if (ts.isFunctionLike(fn) && fn.body) {
      if (!ts.isBlock(fn.body)) return [fn.body];
      const returns = findAll(fn.body, ts.isReturnStatement).filter((each) => scopeOf(each) === fn);
      return returns.flatMap(({ expression }) => expression ?? []);
    }
    if (ts.isParameter(declaration) || !name || !ts.isIdentifier(name)) return [];
    const assigned = this.m.symbols.usesOf(name).flatMap((use) => {
      const target = ts.isPropertyAccessExpression(use.parent) && !accessOn(use) ? use.parent : use;
      const { parent } = target;
      const isAssigned =
        ts.isBinaryExpression(parent) &&
        parent.left === target &&
        parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
      return isAssigned ? [parent.right] : [];
    });
    return [...(initializer ? [initializer] : []), ...assigned];
  }

  /** Where the container `expression` is made, if there is only one such place. */
  of(expression: TS.Expression | undefined): Origin | undefined {
    const { library, symbols } = this.m;
    if (!expression) return library.name === 'tsyringe' ? 'global' : undefined;
    const node = unwrap(expression);
    if (library.exportAt(node) === 'container') return 'global';
    if (ts.isAwaitExpression(node)) return this.of(node.expression);
    if (ts.isNewExpression(node)) return this.creations.includes(node) ? node : undefined;
    const named = ts.isCallExpression(node) ? node.expression : node;
    if (ts.isPropertyAccessExpression(named) && library.declares(symbols.of(named))) {
      if (named.name.text.startsWith('createChild')) return node as TS.CallExpression;
      return named.name.text.startsWith('register') ? this.of(named.expression) : undefined;
    }
    const declaration = symbols.declarationOf(named);
    if (!declaration || !this.m.owns(declaration)) return undefined;
    if (!this.traced.has(declaration)) {
      // The first entry ends a cycle of assignments.
      this.traced.set(declaration, undefined);
      const origins = new Set(this.valuesOf(declaration).map((value) => this.of(value)));
      if (origins.size === 1) this.traced.set(declaration, [...origins][0]);
    }
    return this.traced.get(declaration);
  }

  /** Whether the container `expression` is known to have a parent. */
  isChild(expression: TS.Expression | undefined): boolean {
    const origin = this.of(expression);
    if (!origin || origin === 'global') return false;
    return ts.isCallExpression(origin) || !!propertiesOf(origin.arguments?.[0])?.has('parent');
  }

  /** The `defaultScope` of the container that is made at `origin`, if that is a constant. */
  defaultOf(origin: Origin | undefined): OldLifetime | undefined {
    if (!origin || origin === 'global') return undefined;
    if (ts.isCallExpression(origin)) {
      const parent = this.of((origin.expression as TS.PropertyAccessExpression).expression);
      return parent === origin ? undefined : this.defaultOf(parent);
    }
    const options = propertiesOf(origin.arguments?.[0]);
    const scope = options?.get('defaultScope');
    return scope ? readLifetime(this.m, scope) : options && 'transient';
  }

  /** The containers that load the module that `node` is in. Any other use of it is `undefined`. */
  private loadersOf(node: TS.Node): (TS.Expression | undefined)[] | undefined {
    const module = ts.findAncestor(node, (each) => {
      return (
        ts.isNewExpression(each) && !!this.m.library.exportAt(each.expression)?.endsWith('Module')
      );
    });
    if (!module) return undefined;
    const { parent } = module;
    const isNamed = ts.isVariableDeclaration(parent) && ts.isIdentifier(parent.name);
    return (isNamed ? this.m.symbols.usesOf(parent.name) : [module]).map((use) => {
      const callee = ts.isCallExpression(use.parent) ? use.parent.expression : undefined;
      return callee && ts.isPropertyAccessExpression(callee) ? callee.expression : undefined;
    });
  }

  /** The lifetime of a binding at `node`, made on `receiver`, that states none. */
  defaultAt(node: TS.Node, receiver: TS.Expression | undefined): OldLifetime {
    let lifetimes = new Set(this.creations.map((each) => this.defaultOf(each)));
    if (lifetimes.size === 0) return 'transient';
    if (lifetimes.size > 1) {
      const containers = this.loadersOf(node) ?? [receiver];
      lifetimes = new Set(containers.map((each) => this.defaultOf(this.of(each))));
    }
    const [only] = lifetimes;
    if (only && lifetimes.size === 1) return only;
    return giveUp(
      'The scope of this binding depends on the defaultScope of its container. Register it with the lifetime that it needs.',
    );
  }

  /** The containers that bind a class on demand. */
  autobinding(): TS.NewExpression[] {
    return this.creations.filter((each) => {
      const options = propertiesOf(each.arguments?.[0]);
      const flag = options?.get('autobind') ?? options?.get('autoBindInjectable');
      return flag && flag.kind !== ts.SyntaxKind.FalseKeyword;
    });
  }
}
