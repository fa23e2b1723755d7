import type TS from 'typescript';
import type { Tokens } from '../keys/tokens.js';
import { giveUp, type Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { decoratorsOf, hasModifier } from '../project/syntax.js';
import type { Render } from '../text/editor.js';
import { lengthOf } from '../text/imports.js';
import { baseOf, constructorOf, type Classes, type ClassInfo } from './classes.js';
import { dependencyText, type Injection } from './injections.js';

/** What the rest of the program asks of its classes. */
export interface Demands {
  /** Whether a registration names the class. */
  isRegistered(node: TS.ClassLikeDeclaration): boolean;
  /** Whether the old container built the class on demand, with no registration. */
  isImplicit(node: TS.ClassLikeDeclaration): boolean;
  /** Whether the class's decorator must make it a singleton. */
  isSingleton(node: TS.ClassLikeDeclaration): boolean;
  /** Whether the class has a `dispose` method that the old container never called. */
  hasFalseDisposer(node: TS.ClassLikeDeclaration): boolean;
}

const isUnmanaged = ({ decorators }: Injection): boolean =>
  decorators.some(({ name }) => name === 'unmanaged');

/** Replaces the old library's decorators with those of tenon-di. */
export class Decorators {
  constructor(
    private readonly m: Migration,
    private readonly classes: Classes,
    private readonly tokens: Tokens,
    private readonly demands: Demands,
  ) {}

  /** Converts a class. One without decorators gets a mark only if it would not work without. */
  convert(node: TS.ClassLikeDeclaration): void {
    const { m, classes, demands } = this;
    if (m.isLeft(node) || classes.isMigrated(node)) return;
    const info = classes.decorated.get(node);
    const isAuto = info?.decorators.some(({ name }) => name === 'autoInjectable');
    const isUsed = demands.isRegistered(node) || demands.isImplicit(node);
    if (!info && !isUsed) return;
    // The registrations and parent classes that were converted earlier cannot be read here.
    if (info && m.isPartial && (baseOf(node) || info.parameters?.some(({ use }) => !use)))
      giveUp(
        'This class depends on wiring that is already converted. Give it @injectable() and @Inject(key) by hand.',
      );
    const canBeBuilt = !isAuto && this.canBeBuilt(node, isUsed);
    if (!canBeBuilt && !isAuto && demands.isRegistered(node))
      m.warn(
        node,
        'No container can build this class, and registering it now throws. Give each parameter a key or a default value.',
      );
    const options = canBeBuilt ? this.optionsOf(node) : [];
    const marks = info?.decorators ?? [];
    const mark = marks.find(({ name }) => !name.startsWith('injectFrom')) ?? marks[0];
    const isMarked = canBeBuilt && (mark || options.length > 0 || demands.isImplicit(node));
    const editor = m.editor(node);
    const render = (): string => this.markText(node, options);

    for (const each of marks) {
      if (each === mark && isMarked) editor.replace(each.node, render);
      else editor.remove(each.node);
    }
    if (isMarked && !mark) editor.insertLine(node, render);
    for (const { decorator } of info?.hooks ?? []) editor.remove(decorator);
    for (const field of info?.fields ?? []) this.convertInjection(field, !!field.use);
    if (isAuto) info!.parameters?.forEach((each) => this.convertToDefault(each));
    else if (info) this.convertParameters(info, canBeBuilt);
  }

  /**
   * Whether a container can call the constructor. tenon-di refuses a marked class that it cannot
   * build as soon as that is defined, so such a class, often a base class, loses its mark.
   */
  private canBeBuilt(node: TS.ClassLikeDeclaration, isUsed: boolean): boolean {
    const { m, classes } = this;
    const [owner, parent] = [node, ...classes.ancestorsOf(node)].filter(constructorOf);
    if (!owner) return true;
    const parameters = classes.decorated.get(owner)?.parameters;
    if (!parameters) {
      const { parameters: plain } = constructorOf(owner)!;
      return plain.every((each) => m.checker.isOptionalParameter(each) || each.dotDotDotToken);
    }
    const inherits = m.library.name === 'inversify' && classes.inherits(owner);
    const inherited = inherits ? classes.decorated.get(parent!)?.parameters : undefined;
    if (isUsed) parameters.forEach((each, i) => this.requireConvertible(each, inherited?.[i]));
    return parameters.every(
      (each) => each.use || each.node.initializer || (isUnmanaged(each) && each.node.questionToken),
    );
  }

  /** Gives up on a parameter that inversify filled in a way that its own decorators do not show. */
  private requireConvertible(own: Injection, inherited: Injection | undefined): void {
    const { name, dotDotDotToken, initializer, questionToken } =
      own.node as TS.ParameterDeclaration;
    if (dotDotDotToken) giveUp('List what the rest parameter takes: @injectable({ deps: [...] }).');
    if (isUnmanaged(own) && !initializer && !questionToken)
      giveUp(
        `Give ${name.getText()} a default value in place of @unmanaged(), and the others @Inject(key).`,
      );
    // From version 7, a parameter's own class counts before the decorator of the parent's.
    const isStated = own.decorators.length > 0 || (own.use && this.m.library.major > 6);
    if (!isStated && inherited?.decorators.length && inherited.use?.key !== own.use?.key)
      giveUp(
        `${name.getText()} takes its key from the parent class. Give each parameter its own @Inject(key).`,
      );
  }

  private optionsOf(node: TS.ClassLikeDeclaration): Render[] {
    const { m, classes, demands, tokens } = this;
    const { style } = m.editor(node);
    const { provides, parameters = [] } = classes.decorated.get(node) ?? {};
    const options: Render[] = [];
    if (parameters.some(({ laziness }) => laziness)) {
      if (!parameters.every(({ use }) => use))
        giveUp('List the keys: @injectable({ deps: () => [...] }).');
      options.push(() => {
        const entries = parameters.map((each) => dependencyText(m, tokens, each));
        return `deps: () => [${entries.join(', ')}]`;
      });
    } else if (this.seemsToInheritDeps(node)) options.push(() => 'deps: []');
    if (provides) options.push(() => `provides: ${tokens.text(provides)}`);
    const uses = provides?.key?.uses ?? [];
    if (uses.some(({ role }) => role === 'list')) options.push(() => 'multi: true');
    for (const hook of ['init', 'dispose'] as const) {
      const [method, ...more] = classes.hooksOf(node, hook);
      if (more.length > 0)
        giveUp(
          `A class has one ${hook} hook. Call ${more.join(' and ')} from ${method}, and write @injectable({ ${hook}: '${method}' }).`,
        );
      // A hook is repeated on a subclass, since an ancestor may have lost its mark.
      if (method) options.push(() => `${hook}: ${style.string(method)}`);
      else if (hook === 'dispose' && demands.hasFalseDisposer(node))
        options.push(() => 'dispose: false');
    }
    return options;
  }

  /** Whether tenon-di would take an ancestor's parameters for those of `node`, which needs none. */
  private seemsToInheritDeps(node: TS.ClassLikeDeclaration): boolean {
    const { m, classes } = this;
    const base = m.checker.getTypeAtLocation(baseOf(node) ?? node);
    const taker = base.getConstructSignatures().find(({ parameters }) => parameters.length > 0);
    if (!baseOf(node) || !taker) return false;
    const own = constructorOf(node)?.parameters;
    if (own) {
      const isInjected = classes.decorated.get(node)?.parameters?.some(({ use }) => use);
      return !isInjected && (own.length > 0 || !this.hasMetadata(node));
    }
    const owner = taker.declaration?.parent as TS.ClassLikeDeclaration | undefined;
    return (
      !!owner && !classes.decorated.has(owner) && !m.isLeft(owner) && !classes.isMigrated(owner)
    );
  }

  /** Whether parameter types are sure to be recorded. inversify loaded reflect-metadata itself. */
  private hasMetadata(node: TS.ClassLikeDeclaration): boolean {
    const { library, project } = this.m;
    const isEmitted = !!project.options.emitDecoratorMetadata && decoratorsOf(node).length > 0;
    return library.name === 'tsyringe' && isEmitted;
  }

  private markText(node: TS.ClassLikeDeclaration, options: readonly Render[]): string {
    const editor = this.m.editor(node);
    const name = `@${editor.tenon(this.demands.isSingleton(node) ? 'singleton' : 'injectable')}`;
    const entries = options.map((render) => render());
    const margin = editor.marginAt(node.getStart());
    const line = `${name}(${entries.length > 0 ? `{ ${entries.join(', ')} }` : ''})`;
    const fits = lengthOf(margin + line) <= editor.style.width || entries.length === 0;
    return fits ? line : `${name}(${editor.style.block(entries, margin)})`;
  }

  private convertParameters({ node, parameters = [] }: ClassInfo, canBeBuilt: boolean): void {
    const editor = this.m.editor(node);
    const hasDeps = canBeBuilt && parameters.some(({ laziness }) => laziness);
    // tenon-di leaves alone the first parameter with a default value, and all that follow it.
    let isPastDefault = false;
    for (const each of parameters) {
      const { initializer, questionToken, type } = each.node;
      const needsDefault = canBeBuilt && !each.use && !!questionToken;
      isPastDefault ||= !!initializer || needsDefault;
      const isPlainClass =
        this.hasMetadata(node) && !isPastDefault && !!type && ts.isTypeReferenceNode(type);
      const isStated = each.decorators.length > 0 || (canBeBuilt && !isPlainClass);
      this.convertInjection(
        each,
        !!each.use && !hasDeps && isStated && !(each.laziness && !canBeBuilt),
      );
      if (needsDefault) {
        editor.replace(questionToken, () => '');
        editor.insert(each.node.end, () => `${type ? ' | undefined' : ''} = undefined`);
      }
    }
  }

  /** Puts one `@Inject`, or with `isMarked` false nothing, in the place of the old decorators. */
  private convertInjection(injection: Injection, isMarked: boolean): void {
    const { m, tokens } = this;
    const editor = m.editor(injection.node);
    const render = (): string =>
      `@${editor.tenon('Inject')}(${dependencyText(m, tokens, injection)})`;
    const [first, ...others] = injection.decorators.map(({ node }) => node);
    for (const each of others) editor.remove(each);
    if (first && isMarked) editor.replace(first, render);
    else if (first) editor.remove(first);
    else if (isMarked) editor.insert(injection.node.getStart(), () => `${render()} `);
  }

  /** `@autoInjectable()` fills the arguments that `new` leaves out, as a default value does. */
  private convertToDefault(injection: Injection): void {
    const { node, use } = injection;
    const editor = this.m.editor(node);
    this.convertInjection(injection, false);
    if (!use) return;
    const value = (): string =>
      `${editor.tenon('inject')}(${dependencyText(this.m, this.tokens, injection)})`;
    if (node.questionToken) editor.replace(node.questionToken, () => '');
    if (node.initializer) editor.replace(node.initializer, value);
    else editor.insert(node.end, () => ` = ${value()}`);
  }
}

export function isAbstract(node: TS.ClassLikeDeclaration): boolean {
  return hasModifier(node, ts.SyntaxKind.AbstractKeyword);
}
