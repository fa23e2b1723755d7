// Turns a design into source files: keys.ts, one file for each service, wiring.ts and main.ts.
import { LEGACY, type Program } from '../batch.js';
import type { Design } from './design.js';
import { isClass, isRegistered, servicesOf, type Edge, type Service } from './services.js';

const LIBRARY = `import { Container, Inject, Token, all, byName, defineModule, dependent, inject, injectable, keyed, lazy,
  lazyAsync, lazyProxy, optional, within, type Resolver, type Scope } from 'tenon-di';\n`;

const lifetimeOf = ({ lifetime }: Service) =>
  lifetime === 'session' || lifetime === 'request'
    ? `scope: '${lifetime}'`
    : `lifetime: '${lifetime}'`;
const hasOwnKey = ({ key, provider }: Service) => key === 'class' || provider === 'tokenFactory';
const nameOf = ({ id, key }: Service) => (key === 'qualified' ? `base:s${id}` : `s${id}`);

/** One source file, which imports each key in the way that its service has chosen. */
class File {
  readonly #imports = new Set<string>();
  readonly lines: string[] = [];

  constructor(private readonly own?: Service) {}

  import(name: string, file: string, style: Service['importedBy'] = 'name'): string {
    if (this.own && file === `s${this.own.id}`) return name;
    // The barrel exports only keys.ts, so that it closes no circle.
    const path =
      style === 'alias'
        ? `@/${file}`
        : style === 'barrel' && file === 'keys'
          ? './barrel'
          : `./${file}`;
    const local = `${name}_${style}`;
    if (style === 'namespace') this.#imports.add(`import * as ${file} from '${path}.js';`);
    else this.#imports.add(`import { ${name} as ${local} } from '${path}.js';`);
    return style === 'namespace' ? `${file}.${name}` : local;
  }

  key(service: Service, salt: string): string {
    const { id, key, importedBy } = service;
    if (hasOwnKey(service))
      return this.import(key === 'class' ? `S${id}` : `K${id}`, `s${id}`, importedBy);
    if (key === 'for') return `Token.for<any>('${salt}${id}')`;
    if (key === 'qualified')
      return `${this.import('BASE', 'keys', importedBy)}.qualified('s${id}')`;
    if (key === 'object') return `${this.import('KEYS', 'keys', importedBy)}.services.s${id}`;
    return this.import(`K${id}`, 'keys', importedBy);
  }

  toString(): string {
    return `${LIBRARY}${[...this.#imports, ...this.lines].join('\n')}\n`;
  }
}

class Writer {
  readonly files: Record<string, string> = {};
  readonly #services: Service[];

  constructor(
    private readonly design: Design,
    /** Keeps this program's `Token.for` names apart from those of others. */
    private readonly salt: string,
  ) {
    this.#services = servicesOf(design);
    this.#writeKeys();
    for (const service of this.#services) this.#writeService(service);
    this.#writeWiring();
    this.#writeMain();
  }

  #writeKeys(): void {
    const having = (key: Service['key']) =>
      this.#services.filter((each) => each.key === key && !hasOwnKey(each));
    const lines = [
      `const make = (name: string) => new Token<any>(name);`,
      `export const BASE = new Token<any>('base');`,
      `export const KEYS = { services: { ${having('object').map(({ id }) => `s${id}: new Token<any>('s${id}')`)} } } as const;`,
      ...having('token').map(({ id }) => `export const K${id} = new Token<any>('s${id}');`),
      ...having('made').map(({ id }) => `export const K${id} = make('s${id}');`),
      ...having('preset').map(
        ({ id, lifetime }) => `export const K${id} = Token.${lifetime}<any>('s${id}');`,
      ),
      `export const holder: { container?: Container } = {};`,
    ];
    this.files['keys.ts'] = LIBRARY + lines.join('\n');
    this.files['barrel.ts'] = `export * from './keys.js';`;
  }

  #keyOf(file: File, { target, mistake }: Edge): string {
    return mistake === 'twin' ? `new Token<any>('${nameOf(target)}')` : file.key(target, this.salt);
  }

  #isList({ target, mistake }: Edge): boolean {
    return target.provider === 'multi' && mistake !== 'misread';
  }

  /** An entry of `deps`, or an argument of `inject`. Only a declared edge is lazy, so that validation sees it. */
  #dep(file: File, edge: Edge, isDeclared: boolean): string {
    const key = this.#keyOf(file, edge);
    const { modifier } = edge;
    if (this.#isList(edge))
      return isDeclared && modifier === 'nested' ? `lazy(all(${key}))` : `all(${key})`;
    if (modifier === 'none' || (!isDeclared && modifier !== 'optional')) return key;
    return modifier === 'nested' ? `lazy(optional(${key}))` : `${modifier}(${key})`;
  }

  #call(file: File, edge: Edge, resolver: string): string {
    const method = this.#isList(edge) ? 'getAll' : edge.modifier === 'optional' ? 'tryGet' : 'get';
    return `${resolver}.${method}(${this.#keyOf(file, edge)})`;
  }

  /** The edges of a service that go in its `deps`. */
  #declared(service: Service): Edge[] {
    const { edges, provider } = service;
    if (provider === 'tokenFactory') return [];
    if (isClass(service))
      return edges.filter(({ via }) => ['deps', 'resolver', 'closure'].includes(via));
    const usesResolver = provider !== 'assisted' && edges.every(({ via }) => via !== 'deps');
    return usesResolver ? [] : edges;
  }

  #isByName(service: Service): boolean {
    const isPlain = ({ target, mistake }: Edge) =>
      isRegistered(target) &&
      target.key !== 'for' &&
      target.provider !== 'multi' &&
      !target.isAsync &&
      !mistake;
    return (
      service.deps === 'byName' &&
      service.provider === 'class' &&
      this.#declared(service).every(isPlain)
    );
  }

  #deps(file: File, service: Service): string {
    if (this.#isByName(service)) return 'byName';
    const deps = this.#declared(service).map((edge) => this.#dep(file, edge, true));
    if (service.extra === 'container') deps.push('Container');
    // `keyed` refuses a sibling that is a list.
    const hasList = this.#services.some(
      ({ key, provider }) => key === 'qualified' && provider === 'multi',
    );
    if (service.extra === 'keyed' && !hasList)
      deps.push(`lazy(keyed(${file.import('BASE', 'keys')}))`);
    const isTransient = service.lifetime === 'transient' && service.provider === 'factory';
    if (service.extra === 'dependent' && isTransient) deps.push('dependent');
    if (service.deps === 'record') return `{ ${deps.map((dep, index) => `d${index}: ${dep}`)} }`;
    return `${service.deps === 'deferred' ? '() => ' : ''}[${deps}]`;
  }

  #writeClass(file: File, service: Service): void {
    const { id, edges, provider, key } = service;
    const via = (name: Edge['via']) =>
      edges.filter((edge) => edge.via === name).map((edge) => this.#dep(file, edge, false));
    const declared = this.#declared(service);
    const usesMetadata = this.design.isLegacy && provider === 'marked' && service.deps === 'tuple';
    const parameter = (edge: Edge, index: number) => {
      const { target, modifier, mistake } = edge;
      const isTyped = target.key === 'class' && modifier === 'none' && !mistake;
      return isTyped
        ? `p${index}: ${this.#keyOf(file, edge)}`
        : `@Inject(${this.#dep(file, edge, true)}) p${index}: any`;
    };
    const names = declared.map(({ target }, index) => `'${nameOf(target)}': p${index}`);
    const defaults = via('default');
    const hasDefaults = usesMetadata || this.#isByName(service);
    const parameters = usesMetadata
      ? declared.map(parameter)
      : [this.#isByName(service) ? `{ ${names} }: Record<string, any>` : '...deps: any[]'];
    if (hasDefaults)
      parameters.push(...defaults.map((dep, index) => `d${index}: unknown = inject(${dep})`));
    const options = [
      lifetimeOf(service),
      ...(usesMetadata || provider !== 'marked' ? [] : [`deps: ${this.#deps(file, service)}`]),
      ...(key === 'class' || provider !== 'marked'
        ? []
        : [`provides: ${file.key(service, this.salt)}`]),
    ];
    file.lines.push(
      `abstract class Base { ${via('inherited')
        .map((dep, index) => `i${index}: unknown = inject(${dep});`)
        .join(' ')} }`,
      provider === 'marked' ? `@injectable({ ${options} })` : '',
      `export class S${id} extends Base {`,
      ...via('field').map((dep, index) => `  f${index}: unknown = inject(${dep});`),
      ...via('decorated').map((dep, index) => `  @Inject(${dep}) m${index}!: any;`),
      `  constructor(${parameters}) { super(); ${hasDefaults ? '' : defaults.map((dep) => `inject(${dep});`).join(' ')} }`,
      `}`,
    );
  }

  #writeService(service: Service): void {
    const { id, provider, edges } = service;
    const file = new File(service);
    if (isClass(service)) {
      this.#writeClass(file, service);
    } else if (provider !== 'alias') {
      const usesResolver = this.#declared(service).length === 0 && provider !== 'assisted';
      const calls = (usesResolver ? edges : []).map((edge) => {
        if (edge.via === 'field') return `inject(${this.#dep(file, edge, false)})`;
        // A container that is kept in a mutable place is one that the analyser loses sight of.
        const isClosure = edge.via === 'closure' && service.lifetime === 'singleton';
        return this.#call(
          file,
          edge,
          isClosure ? `${file.import('holder', 'keys')}.container!` : 'resolver',
        );
      });
      const parameters = usesResolver ? 'resolver: Resolver' : '...deps: any[]';
      const value = `{ held: [${calls}] }`;
      const body = {
        async: `async function make(${parameters}) { await 0; return ${value}; }`,
        resource: `function* make(${parameters}) { yield ${value}; }`,
        within: `function make(${parameters}) { const value = ${value}; return within<object>((use) => use(value)); }`,
      }[provider as string];
      file.lines.push(
        `export ${body ?? `function make(${parameters}): object { return ${value}; }`}`,
      );
      if (provider === 'tokenFactory') {
        file.lines.push(
          `export const K${id} = new Token<any>('s${id}', { factory: make, ${lifetimeOf(service)} });`,
        );
      }
    }
    this.files[`s${id}.ts`] = String(file);
  }

  #provider(file: File, service: Service): string {
    const { id, provider, key, extra, lifetime } = service;
    const code = () => file.import(isClass(service) ? `S${id}` : 'make', `s${id}`, 'namespace');
    if (provider === 'value') return '{ useValue: {} }';
    if (provider === 'supplied') return `{ supplied: true, scope: 'request' }`;
    if (provider === 'alias') return `{ useExisting: ${this.#keyOf(file, service.edges[0])} }`;
    const source = {
      class: 'useClass',
      resource: 'useResource',
      within: 'useResource',
      assisted: 'useAssisted',
    };
    const hasDeps =
      isClass(service) || provider === 'assisted' || this.#declared(service).length > 0;
    return `{ ${[
      ...(key === 'class' ? [] : [`${source[provider as 'class'] ?? 'useFactory'}: ${code()}`]),
      ...(hasDeps ? [`deps: ${this.#deps(file, service)}`] : []),
      ...(key === 'preset' ? [] : [lifetimeOf(service)]),
      ...(provider === 'multi' ? ['multi: true'] : []),
      ...(extra === 'stop' && lifetime === 'singleton' ? ['stop: () => {}'] : []),
    ]} }`;
  }

  /** The statements that register the services of one place in the container `c`. */
  #registrations(file: File, place: Service['place']): string {
    const services = this.#services.filter(
      (each) => each.place === place && isRegistered(each) && each.mistake !== 'unregistered',
    );
    return services
      .map((service) => {
        const { extra, provider, mistake } = service;
        const key = file.key(service, this.salt);
        let options = this.#provider(file, service);
        const add = () =>
          ({
            helper: `bind(c, ${key}, ${options});`,
            loop: `for (const [key, provider] of [[${key}, ${options}]] as any[]) c.register(key, provider);`,
            given: `c.given(${key}, ${options});`,
          })[place as string] ?? `c.register(${key}, ${options});`;
        const lines = [add()];
        const isReplaced = extra === 'replace' && place !== 'given' && provider !== 'multi';
        if (isReplaced) options = `{ ...${options}, replace: true } as any`;
        if (isReplaced || provider === 'multi') lines.push(add());
        if (mistake === 'duplicate') lines.push(`c.register(${key}, { useValue: {} as any });`);
        if (extra === 'decorate' && provider !== 'supplied')
          lines.push(`c.decorate(${key}, (inner) => inner);`);
        return lines.join('\n  ');
      })
      .join('\n  ');
  }

  #writeWiring(): void {
    const { container, fault } = this.design;
    const modules = new File();
    modules.lines.push(
      `export const core = defineModule('core', (c) => {\n  ${this.#registrations(modules, 'module')}\n});`,
      `export const feature = (name: string) => defineModule(name, (c) => {\n  ${this.#registrations(modules, 'moduleFactory')}\n});`,
      `export function addMore(c: Container) {\n  ${this.#registrations(modules, 'function')}\n}`,
    );
    this.files['modules.ts'] = String(modules);
    const file = new File();
    const hasChild = this.#services.some(({ isInChild }) => isInChild);
    const places = ['chain', 'helper', 'loop', 'given'] as const;
    file.lines.push(
      `declare const process: { env: Record<string, string | undefined> };`,
      `const bind = (c: Container, key: any, provider: any) => c.register(key, provider);`,
      `export ${container === 'async function' ? 'async ' : ''}function create() {`,
      `  let c = new Container().install(${file.import('feature', 'modules')}('feature'));`,
      `  ${file.import('holder', 'keys')}.container = c;`,
      fault?.kind === 'uninstalled' ? '' : `  c.install(${file.import('core', 'modules')});`,
      `  ${file.import('addMore', 'modules', 'alias')}(c);`,
      ...places.map((place) => `  ${this.#registrations(file, place)}`),
      `  if (!process.env.NEVER_SET) {\n  ${this.#registrations(file, 'conditional')}\n  }`,
      hasChild ? `  c = c.createChild();\n  ${this.#registrations(file, 'child')}` : '',
      `  return c;`,
      `}`,
      container === 'constant' ? 'export default create();' : '',
    );
    this.files['wiring.ts'] = String(file);
  }

  #use(file: File, service: Service): string {
    const key = file.key(service, this.salt);
    const { id, usedBy, isAsync, provider } = service;
    const [method, dep] = provider === 'multi' ? ['getAll', `all(${key})`] : ['get', key];
    const get = `${method}${isAsync ? 'Async' : ''}(${key})`;
    if (service.mistake === 'unscoped' || usedBy === 'container') return `await container.${get};`;
    if (usedBy === 'inject' && !isAsync) return `inject(${dep});`;
    if (usedBy === 'create') return `await scope.createAsync(Job, { deps: [${dep}] });`;
    if (usedBy === 'handler') {
      file.lines.push(
        `const handle${id} = inject([${dep}], async (service, id: number) => [service, id]);`,
      );
      return `await handle${id}(1);`;
    }
    if (usedBy !== 'typed') return `await scope.${get};`;
    file.lines.push(`routes.set(${id}, (request) => request.scope.${get});`);
    return `await routes.get(${id})!({ scope });`;
  }

  #writeMain(): void {
    const file = new File();
    const services = this.#services;
    const isConstant = this.design.container === 'constant';
    file.lines.push(
      ...services.map(({ id }) => `import './s${id}.js';`),
      `export const container = ${isConstant ? file.import('default', 'wiring') : `await ${file.import('create', 'wiring')}()`};`,
      `export const services = [${services.map((each) => file.key(each, this.salt))}];`,
      `class Job { constructor(readonly service: unknown) {} }`,
      `const routes = new Map<number, (request: { scope: Scope }) => unknown>();`,
    );
    const uses = (isUnscoped: boolean) =>
      services
        .filter(({ mistake }) => (mistake === 'unscoped') === isUnscoped)
        .map((each) => this.#use(file, each));
    const supplies = services
      .filter(({ provider }) => provider === 'supplied')
      .map((each) => `scope.supply(${file.key(each, this.salt)}, {});`);
    const [outside, inside] = [uses(true), uses(false)];
    const unregistered = services.find(
      (each) => each.extra === 'unregister' && each.provider === 'factory',
    );
    file.lines.push(
      this.design.starts ? 'await container.start();' : '',
      ...outside,
      `await container.runInScope('session', (session) => session.runInScope('request', async (scope) => {`,
      ...[...supplies, ...inside].map((line) => `  ${line}`),
      `}));`,
      unregistered
        ? `export const unplug = () => container.unregister(${file.key(unregistered, this.salt)});`
        : '',
    );
    this.files['main.ts'] = String(file);
  }
}

export function programOf(design: Design, salt: string): Program {
  return { files: new Writer(design, salt).files, options: design.isLegacy ? LEGACY : {} };
}
