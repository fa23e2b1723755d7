import type TS from 'typescript';
import type { Keys } from '../keys/keys.js';
import type { KeyUse } from '../keys/model.js';
import { giveUp, type Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { decoratorsOf, findAll, propertiesOf } from '../project/syntax.js';
import { oldDecorators, readInjection, type Injection, type OldDecorator } from './injections.js';

/** The lifetimes of the old libraries. The last two have no counterpart of the same meaning. */
export type OldLifetime = 'transient' | 'singleton' | 'per container' | 'per resolution';

export type Hook = 'init' | 'dispose';

/** What the old library's decorators say about one class. */
export interface ClassInfo {
  readonly node: TS.ClassLikeDeclaration;
  readonly decorators: readonly OldDecorator[];
  readonly lifetime: OldLifetime | undefined;
  readonly provides: KeyUse | undefined;
  /** It is undefined if the class has no constructor of its own. */
  readonly parameters: readonly Injection[] | undefined;
  readonly fields: readonly Injection[];
  readonly hooks: readonly { hook: Hook; method: string; decorator: TS.Decorator }[];
}

const LIFETIMES: Record<string, OldLifetime> = {
  Transient: 'transient',
  Singleton: 'singleton',
  ContainerScoped: 'per container',
  ResolutionScoped: 'per resolution',
  Request: 'per resolution',
};

export const PER_RESOLUTION =
  "Nothing is shared for one resolution alone. Use lifetime: 'scoped' and resolve inside runInScope(), or 'transient' if the instance need not be shared.";

/** The lifetime that `Lifecycle.Singleton`, `'Singleton'` or their like stands for. */
export function readLifetime(m: Migration, node: TS.Node): OldLifetime | undefined {
  const isMember = ts.isPropertyAccessExpression(node) && m.library.exportAt(node.expression);
  const type = m.checker.getTypeAtLocation(node);
  return LIFETIMES[
    isMember ? node.name.text : type.isStringLiteral() ? type.value : type.symbol?.name
  ];
}

export function requireLifetime(m: Migration, node: TS.Node): OldLifetime {
  return (
    readLifetime(m, node) ??
    giveUp("This lifetime is not a constant. Use lifetime: 'singleton' or 'transient'.")
  );
}

export function constructorOf(
  node: TS.ClassLikeDeclaration,
): TS.ConstructorDeclaration | undefined {
  const all = node.members.filter(ts.isConstructorDeclaration);
  return all.find(({ body }) => body) ?? all[0];
}

/** What follows `extends`. */
export function baseOf(node: TS.ClassLikeDeclaration): TS.Expression | undefined {
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  return clause?.types[0]?.expression;
}

/** Reads the decorated classes of a project, and knows how they extend each other. */
export class Classes {
  readonly decorated = new Map<TS.ClassLikeDeclaration, ClassInfo>();

  constructor(
    private readonly m: Migration,
    private readonly keys: Keys,
  ) {
    for (const node of m.project.files.flatMap((file) => findAll(file, ts.isClassDeclaration))) {
      const parameters = node.members.flatMap((each) =>
        ts.isFunctionLike(each) ? [...each.parameters] : [],
      );
      const places = [node, ...node.members, ...parameters];
      const isOwn = ({ name }: OldDecorator): boolean => name !== 'registry';
      if (!places.some((place) => oldDecorators(m, place).some(isOwn))) continue;
      const info = m.attempt(node, () => this.read(node));
      if (info) this.decorated.set(node, info);
    }
  }

  private read(node: TS.ClassLikeDeclaration): ClassInfo {
    const { m, keys } = this;
    const decorators = oldDecorators(m, node).filter(({ name }) => name !== 'registry');
    const parameters = constructorOf(node)?.parameters.map((p) => readInjection(m, keys, p, node));
    const fields: Injection[] = [];
    const hooks: ClassInfo['hooks'][number][] = [];
    for (const member of node.members.filter((each) => !ts.isConstructorDeclaration(each))) {
      const own = oldDecorators(m, member);
      if (ts.isPropertyDeclaration(member) && own.length > 0) {
        fields.push(readInjection(m, keys, member, node));
        continue;
      }
      const onParameters = ts.isFunctionLike(member) ? member.parameters : [];
      for (const { name, node: decorator } of [
        ...own,
        ...onParameters.flatMap((p) => oldDecorators(m, p)),
      ]) {
        const hook = name === 'postConstruct' ? 'init' : name === 'preDestroy' && 'dispose';
        if (!hook)
          giveUp('@Inject goes on a field or a constructor parameter. Move the dependency to one.');
        if (!ts.isIdentifier(member.name!))
          giveUp(
            `A hook is a method with a plain name. Give it one, and write @injectable({ ${hook}: 'name' }).`,
          );
        hooks.push({ hook, method: member.name.text, decorator });
      }
    }
    if (fields.some(({ laziness, use }) => laziness && use!.key?.kind === 'class'))
      giveUp('For a field whose class is not yet defined, write field = inject(Class).');
    return { node, decorators, parameters, fields, hooks, ...this.readOptions(node, decorators) };
  }

  private readOptions(
    node: TS.ClassLikeDeclaration,
    decorators: readonly OldDecorator[],
  ): Pick<ClassInfo, 'lifetime' | 'provides'> {
    const { m } = this;
    let lifetime: OldLifetime | undefined, token: TS.Node | undefined;
    for (const { name, args } of decorators) {
      const [first, second] = args;
      if (name === 'singleton') lifetime = 'singleton';
      else if (name === 'scoped') [lifetime, token] = [requireLifetime(m, first!), second];
      else if (name !== 'injectable' || !first) continue;
      else if (m.library.name === 'inversify') lifetime = requireLifetime(m, first);
      else token = propertiesOf(first)?.get('token') ?? first;
    }
    if (lifetime === 'per resolution') giveUp(PER_RESOLUTION);
    if (token && (ts.isArrayLiteralExpression(token) || (lifetime && lifetime !== 'singleton')))
      giveUp('Mark the class with @injectable(), and register it under each of its tokens.');
    const type = m.checker.getTypeAtLocation(node);
    const provides = token && this.keys.use(token as TS.Expression, { role: 'provide', type });
    return { lifetime, provides };
  }

  /** The classes that `node` extends, the nearest first. */
  ancestorsOf(node: TS.ClassLikeDeclaration): TS.ClassLikeDeclaration[] {
    const expression = baseOf(node);
    const base = expression && this.m.symbols.classOf(expression);
    return base && base !== node ? [base, ...this.ancestorsOf(base)] : [];
  }

  /** `node` and those of its ancestors that have decorators of the old library. */
  lineOf(node: TS.ClassLikeDeclaration): ClassInfo[] {
    return [node, ...this.ancestorsOf(node)].flatMap((each) => this.decorated.get(each) ?? []);
  }

  /** Whether the old container applied the decorators of the ancestors of `node` to it. */
  inherits(node: TS.ClassLikeDeclaration): boolean {
    const own = this.decorated.get(node)?.decorators ?? [];
    return this.m.library.major < 7 || own.some(({ name }) => name.startsWith('injectFrom'));
  }

  /** The methods that the old container called as `hook` on an instance of `node`. */
  hooksOf(node: TS.ClassLikeDeclaration, hook: Hook): string[] {
    const line = this.lineOf(node).filter((each) => each.node === node || this.inherits(node));
    const methods = line.flatMap(({ hooks }) => hooks.filter((each) => each.hook === hook));
    // In version 6 a subclass's hook hides its parent's. Later versions call both.
    const names = [...new Set(methods.map(({ method }) => method))];
    return this.m.library.major < 7 ? names.slice(0, 1) : names;
  }

  /** Whether `node` already has a class decorator of tenon-di. */
  isMigrated(node: TS.ClassLikeDeclaration): boolean {
    return decoratorsOf(node).some(({ expression }) => {
      const name = ts.isCallExpression(expression) ? expression.expression : expression;
      const [declaration] = this.m.checker.getSymbolAtLocation(name)?.declarations ?? [];
      const from = ts.findAncestor(declaration, ts.isImportDeclaration)?.moduleSpecifier;
      return (from as TS.StringLiteral | undefined)?.text === 'tenon-di';
    });
  }
}
