// The remedies that the check prints. The code between backticks is meant to be pasted.
import { posix } from 'node:path';
import type ts from 'typescript';
import { parametersOf } from '../reading/calls.js';
import { ClassValue } from '../reading/values.js';
import type { Syntax } from '../source/syntax.js';
import { requiredCount } from '../wiring/class-deps.js';
import { TokenValue, type KeyValue, type Need, type Provider } from '../wiring/facts.js';
import type { Wiring } from '../wiring/read.js';
import type { Lifetime, Table } from './table.js';
import type { Step } from './walk.js';

function quoted(text: unknown): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;
}

/** The file and the line of `node`, for a sentence that is printed beside a full path. */
export function lineOf(node: ts.Node): string {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart(file));
  return `${file.fileName.split('/').slice(-2).join('/')}:${line + 1}`;
}

/** The variable or the constant's property that `node` initialises, if it is at a file's top level. */
function declaredPath(syntax: Syntax, node: ts.Node): string | undefined {
  let { parent } = node;
  while (syntax.unwrap(parent) === syntax.unwrap(node) || syntax.is(parent, 'CallExpression'))
    parent = parent.parent;
  const name = ((parent as ts.VariableDeclaration).name as ts.Identifier | undefined)?.text;
  if (syntax.is(parent, 'VariableDeclaration'))
    return parent.parent.parent.parent.parent ? undefined : name;
  const isProperty = syntax.is(parent, 'PropertyAssignment');
  if (
    !isProperty &&
    !(syntax.is(parent, 'PropertyDeclaration') && syntax.has(parent, 'StaticKeyword'))
  )
    return undefined;
  const owner = isProperty
    ? declaredPath(syntax, parent.parent)
    : syntax.declaredName(parent.parent);
  return (
    owner && name && (/^[\w$]+$/.test(name) ? `${owner}.${name}` : `${owner}[${quoted(name)}]`)
  );
}

export class Remedies {
  readonly #syntax: Syntax;

  constructor(private readonly wiring: Wiring) {
    this.#syntax = wiring.source.syntax;
  }

  /** The code that names `key`. `mention` is a place that does so. */
  identifier(key: KeyValue, mention?: ts.Node): string {
    if (!(key instanceof TokenValue)) return key.name;
    const { base, node } = key;
    const qualifier = base && [...base.siblings].find(([, sibling]) => sibling === key)![0];
    if (base && typeof qualifier === 'string')
      return `${this.identifier(base)}.qualified(${quoted(qualifier)})`;
    const declared = node && declaredPath(this.#syntax, node);
    return (
      declared ??
      (key.isShared ? `Token.for(${quoted(key.name)})` : (mention?.getText() ?? key.name))
    );
  }

  /** The variable that holds the container of `table`. */
  container({ container }: Table): string {
    const syntax = this.#syntax;
    let node = container.node;
    if (!node) return 'getDefaultContainer()';
    while (
      syntax.is(node.parent, 'PropertyAccessExpression') &&
      syntax.is(node.parent.parent, 'CallExpression')
    )
      node = node.parent.parent;
    const { parent } = node;
    if (syntax.is(parent, 'VariableDeclaration')) return parent.name.getText();
    if (syntax.is(parent, 'PropertyDeclaration')) return `this.${parent.name.getText()}`;
    return syntax.is(parent, 'BinaryExpression') ? parent.left.getText() : 'container';
  }

  /** For a key that has no provider. It prefers a provider that exists and has been left out. */
  missing(step: Step): string {
    const { need, table, from, holder } = step;
    const { key } = need;
    const [name, container] = [this.identifier(key, need.node), this.container(table)];
    if (from && holder && from.table !== table && from.table.keys.has(key)) {
      const [owner, child] = [
        this.identifier(from.need.key, from.need.node),
        this.container(from.table),
      ];
      const { source, node } = holder.provider;
      const args =
        this.#syntax.is(node.parent, 'CallExpression') && source !== 'useValue'
          ? node.parent.arguments.map((each) => each.getText()).join(', ')
          : owner;
      return `${owner} is a singleton of the parent container, which cannot see a child's ${name}. Register it in the child too: \`${child}.register(${args.replace(/\s+/g, ' ')})\`.`;
    }
    const twin = [...table.keys].find(
      (each) => each !== key && each.name === key.name && each.constructor === key.constructor,
    );
    const made = twin instanceof TokenValue || twin instanceof ClassValue ? twin.node : undefined;
    if (made)
      return `Another key of this name is registered, and keys compare by identity. Use \`${this.identifier(twin!)}\` of ${lineOf(made)} instead.`;
    return this.#leftOut(key, table) ?? this.#register(key, name, container, table);
  }

  /** For a dependency that its holder must not resolve while it is built. */
  defer({ key, node, isDeclared }: Need, isAsync: boolean): string {
    const syntax = this.#syntax;
    const text = node.getText();
    const { parent } = node;
    const callee = syntax.is(parent, 'CallExpression') ? parent.expression.getText() : undefined;
    const isListed =
      isDeclared && syntax.is(parent, 'ArrayLiteralExpression', 'PropertyAssignment');
    const isSeamless = key instanceof ClassValue && !isAsync;
    const edge = `${isSeamless ? 'lazyProxy' : isAsync ? 'lazyAsync' : 'lazy'}(${text})`;
    const then = isSeamless
      ? 'and use it only after the construction'
      : `which gives a function to ${isAsync ? 'await' : 'call'} at each use`;
    if (isListed || callee === 'inject' || callee === 'Inject')
      return `replace \`${text}\` here with \`${edge}\`, ${then}`;
    if (syntax.is(parent, 'TypeReference'))
      return `mark this parameter with \`@Inject(${edge})\`, ${then}`;
    const call =
      syntax.is(parent, 'CallExpression') && callee!.match(/\bget(Async)?$/)
        ? parent.getText()
        : undefined;
    return call
      ? `replace \`${call}\` with \`inject(${edge})\`, ${then}`
      : `list it in deps as \`${edge}\`, ${then}`;
  }

  captive(holder: KeyValue, held: Lifetime, need: Need, isAsync: boolean): string {
    const option = held.scope ? `scope: ${quoted(held.scope)}` : "lifetime: 'scoped'";
    return `Give ${this.identifier(holder)} \`${option}\` in place of its lifetime. Or ${this.defer(need, isAsync)}.`;
  }

  /** For a use outside any scope called `name`. */
  openScope({ table, ask }: Step, name: unknown): string {
    const use =
      ask && this.#syntax.is(ask.need.node.parent, 'CallExpression')
        ? ask.need.node.parent
        : undefined;
    const key = ask && this.identifier(ask.need.key as KeyValue, ask.need.node);
    if (name === 'unit')
      return `Ask for it in a unit of work: \`unitOfWork([${key}], (value) => value, { container: ${this.container(table)} })()\`, with your work as the function.`;
    const method = /\.(get\w*)$/.exec(use?.expression.getText() ?? '')?.[1] ?? 'get';
    const code = `${this.container(table)}.runInScope(${name ? `${quoted(name)}, ` : ''}(scope) => scope.${method}(${key}))`;
    return `Open a scope around the work, as in \`await ${code}\`.`;
  }

  supply({ need }: Step): string {
    return `Call \`scope.supply(${this.identifier(need.key, need.node)}, value)\` first, where the scope is opened.`;
  }

  /** For a use that does not wait. `canStart` says that starting the container would build it. */
  wait({ need, table, holder }: Step, canStart: boolean): string {
    const name = this.identifier(need.key, need.node);
    if (holder)
      return `List it in the deps of ${this.identifier(holder.provider.key)}, as in \`deps: [${name}]\`, and take it as an argument.`;
    const { parent } = need.node;
    const callee = this.#syntax.is(parent, 'CallExpression') ? parent.expression.getText() : '';
    const [, receiver = this.container(table), all = ''] =
      /^(.*)\.(?:try)?[gG]et(All)?$/s.exec(callee) ?? [];
    const orStart = canStart ? ` Or call \`await ${this.container(table)}.start()\` first.` : '';
    return `Write \`await ${receiver}.get${all}Async(${name})\`.${orStart}`;
  }

  /** For a provider that is in a module, a function or a file that the program leaves out. */
  #leftOut(key: KeyValue, table: Table): string | undefined {
    const { facts, imports } = this.wiring;
    const container = this.container(table);
    const { sources } = table.container;
    const elsewhere = facts.containers.flatMap((each) =>
      each.registrations.map(({ provider, modules }) => ({
        provider,
        module: modules[0],
        isHere: sources.includes(each),
      })),
    );
    const claims = (facts.claims.get(key) ?? []).map(({ provider }) => ({
      provider,
      module: undefined,
      isHere: true,
    }));
    const strays = facts.strays.map((stray) => ({ ...stray, isHere: false }));
    const found = [
      ...claims,
      ...[...elsewhere, ...strays].filter(({ provider }) => provider.key === key),
    ];
    for (const { provider, module, isHere } of found) {
      const { uncalled, programs } = provider.region;
      const file = provider.node.getSourceFile();
      const installs = module && declaredPath(this.#syntax, module.node);
      if (installs && !isHere)
        return `The module at ${lineOf(module.node)} provides it. Call \`${container}.install(${installs})\`.`;
      if (
        uncalled?.code?.name &&
        !uncalled.code.wasCalled &&
        (!isHere || !uncalled.guard!.isInevitable || !(programs & table.programs))
      ) {
        const { name, node } = uncalled.code;
        const takesContainer = !isHere && parametersOf(node as ts.SignatureDeclaration).length > 0;
        if (isHere || takesContainer)
          return `${name}, at ${lineOf(node)}, provides it, and nothing calls that. Call \`${name}(${takesContainer ? container : ''})\`.`;
      }
      const from = table.container.node?.getSourceFile().fileName;
      if (isHere && from && !(imports.programsOf(file) & table.programs)) {
        const entry = imports.entries.find((each) => imports.programsOf(each) & table.programs)!;
        const path = posix
          .relative(posix.dirname(entry.fileName), file.fileName)
          .replace(/\.([cm]?)tsx?$/, '.$1js');
        return `${lineOf(provider.node)} provides it, and this program does not import that file. Add \`import ${quoted(path.startsWith('.') ? path : `./${path}`)};\` to ${posix.basename(entry.fileName)}.`;
      }
    }
    return undefined;
  }

  #register(key: KeyValue, name: string, container: string, table: Table): string {
    const isAbstract = key instanceof ClassValue && this.#syntax.has(key.node, 'AbstractKeyword');
    const type = key instanceof TokenValue || isAbstract ? this.#implementation(key) : key;
    const call = (options: string): string =>
      `Call \`${container}.register(${name}${options && `, { ${options} }`})\``;
    if (type && type !== key && (table.keys.has(type) || this.wiring.facts.marks.has(type)))
      return `${call(`useExisting: ${type.name}`)}.`;
    const deps = type instanceof ClassValue ? this.#depsOf(type, table) : [];
    if (!type || !deps) {
      return type
        ? `${call('useFactory: create')}, where create is a function that returns the ${type.name}.`
        : `${call('useValue: value')} with the value that it is to have.`;
    }
    const options = [
      type !== key && `useClass: ${type.name}`,
      deps.length > 0 && `deps: [${deps.join(', ')}]`,
    ];
    return `${call(options.filter(Boolean).join(', '))}.`;
  }

  /** The class that extends `key`, or that is or implements the type of the token `key`. */
  #implementation(key: KeyValue): ClassValue | undefined {
    const made = key instanceof TokenValue ? (key.base ?? key).node : undefined;
    const wanted = made ? (made as ts.NewExpression).typeArguments?.[0]?.getText() : key.name;
    return this.wiring.facts.classes.find(({ node, name }) => {
      if (this.#syntax.has(node, 'AbstractKeyword') || !name) return false;
      const heritage = node.heritageClauses?.flatMap(({ types }) =>
        types.map(({ expression }) => expression.getText()),
      );
      return [name, ...(heritage ?? [])].includes(wanted!);
    });
  }

  /** The keys for the parameters of `type`, going by their types, if all of them can be told. */
  #depsOf(type: ClassValue, table: Table): string[] | undefined {
    if (!type.ownConstructor && type.inherited instanceof ClassValue)
      return this.#depsOf(type.inherited, table);
    const parameters = parametersOf(type.ownConstructor);
    const keys = [...table.keys, ...this.wiring.facts.marks.keys()];
    const typeOf = (key: KeyValue): string | undefined =>
      key instanceof TokenValue
        ? (key.node as ts.NewExpression | undefined)?.typeArguments?.[0]?.getText()
        : key.name;
    const deps = parameters.slice(0, requiredCount(parameters)).map((parameter) => {
      const matches = new Set(
        keys.filter((key) => parameter.type && typeOf(key) === parameter.type.getText()),
      );
      return matches.size === 1 ? this.identifier([...matches][0]!) : undefined;
    });
    return deps.every((each) => each !== undefined) ? deps : undefined;
  }

  /** For a registration that a handler or a loop repeats. */
  repeated({ key, node }: Provider, table: Table): string {
    const name = this.identifier(key, node);
    return `It is registered again each time that this runs. For a value per scope, call \`${this.container(table)}.register(${name}, { supplied: true })\` once, and \`scope.supply(${name}, value)\` here.`;
  }

  duplicate(first: Provider, second: Provider): string {
    const isList = first.settings.multi || second.settings.multi;
    const where = `the registration at ${lineOf(first.node)}`;
    return isList
      ? `Add \`multi: true\` to ${first.settings.multi ? 'this registration' : where} too.`
      : `Remove this registration or ${where}. If this one is to win, add \`replace: true\` to its options.`;
  }
}
