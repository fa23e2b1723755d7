import type { Design } from './design.js';

type Choices = Design['services'][number];
export type Edge = Omit<Choices['edges'][number], 'target'> & {
  target: Service;
  /** It names another key of the same name, or reads a list as one value. */
  mistake?: 'twin' | 'misread';
};
export type Service = Omit<Choices, 'edges'> & {
  id: number;
  edges: Edge[];
  /** The rank of the shortest-lived scope that holding it means holding. */
  need: number;
  isAsync: boolean;
  isInChild: boolean;
  mistake?: 'unregistered' | 'duplicate' | 'unscoped';
};

const RANKS = { singleton: 0, session: 1, request: 2, scoped: 3, transient: 0 };
const LEAVES = ['value', 'supplied', 'multi'];

export const isClass = ({ provider }: Service) => provider === 'class' || provider === 'marked';
export const isRegistered = ({ provider }: Service) =>
  !['marked', 'tokenFactory'].includes(provider);

/** Makes the choices of one service agree with one another. */
function reconcile(choices: Choices, id: number): Service {
  const service: Service = { ...choices, id, edges: [], need: 0, isAsync: false, isInChild: false };
  const { provider } = service;
  if (service.key === 'class' && !isClass(service)) service.key = 'token';
  if (provider === 'tokenFactory') service.key = 'token';
  if (provider === 'alias' && id === 0) service.provider = 'factory';
  if (service.provider === 'alias') service.lifetime = 'transient';
  if (provider === 'value') service.lifetime = 'singleton';
  if (provider === 'supplied') service.lifetime = 'request';
  if (provider === 'tokenFactory' && RANKS[service.lifetime] > 0) service.lifetime = 'scoped';
  if (!isRegistered(service)) service.place = 'chain';
  if (provider === 'multi' && service.place === 'given') service.place = 'chain';
  if (provider === 'supplied' && service.place === 'child') service.place = 'chain';
  service.isInChild = service.place === 'child';
  service.isAsync = provider === 'async' || provider === 'within';
  service.need = RANKS[service.lifetime];
  return service;
}

/** The services of a program that is sound. */
function soundServices(design: Design): Service[] {
  const services: Service[] = [];
  for (const choices of design.services) {
    const service = reconcile(choices, services.length);
    const isAlias = service.provider === 'alias';
    const fits = services.filter(
      (other) =>
        (service.lifetime === 'transient' || other.need <= RANKS[service.lifetime]) &&
        (service.isInChild || !other.isInChild) &&
        !(isAlias && other.provider === 'multi') &&
        !(service.provider === 'tokenFactory' && other.isAsync),
    );
    const wanted = isAlias
      ? [{ target: 0, via: 'deps', modifier: 'none' } as const]
      : choices.edges;
    if (isAlias && fits.length === 0) service.provider = 'factory';
    for (const edge of fits.length > 0 && !LEAVES.includes(service.provider) ? wanted : []) {
      const target = fits[edge.target % fits.length];
      service.edges.push({ ...edge, target, via: target.isAsync ? 'deps' : edge.via });
      service.isAsync ||= target.isAsync;
      if (service.lifetime === 'transient') service.need = Math.max(service.need, target.need);
    }
    services.push(service);
  }
  return services;
}

/** Plants the design's mistake where it fits. Only running the program tells whether it does harm. */
function plant({ fault }: Design, services: Service[]): void {
  if (!fault) return;
  const pick = <T>(items: T[]): T | undefined => items[fault.at % items.length];
  const edges = services.flatMap((service) => service.edges);
  const holders = services.filter(({ provider }) => ![...LEAVES, 'alias'].includes(provider));
  const link = (pairs: [Service, Service][]) => {
    const [holder, target] = pick(pairs) ?? [];
    holder?.edges.push({
      target: target!,
      via: target!.isAsync ? 'deps' : fault.via,
      modifier: 'none',
    });
    return holder;
  };
  // A key in keys.ts can be named from anywhere without a circle of imports.
  const isShared = ({ key, provider }: Service) => key !== 'class' && provider !== 'tokenFactory';
  const leadsTo = (from: Service, to: Service): boolean =>
    from === to || from.edges.some(({ target }) => leadsTo(target, to));
  const pairs = (fits: (holder: Service, target: Service) => boolean) =>
    holders.flatMap((holder) =>
      services
        .filter((target) => fits(holder, target))
        .map((target): [Service, Service] => [holder, target]),
    );
  const mark = <T extends { mistake?: string }>(items: T[], mistake: T['mistake']) => {
    const item = pick(items);
    if (item) item.mistake = mistake;
    return item;
  };
  const registered = services.filter(isRegistered);
  const planted = {
    unregistered: () => undefined,
    uninstalled: () => undefined,
    twin: () => mark(edges, 'twin'),
    misread: () =>
      mark(
        edges.filter(({ target }) => target.provider === 'multi'),
        'misread',
      ),
    duplicate: () => mark(registered, 'duplicate'),
    unscoped: () =>
      mark(
        services.filter(({ need }) => need > 0),
        'unscoped',
      ),
    cycle: () => link(pairs((holder, target) => isShared(target) && leadsTo(target, holder))),
    captive: () =>
      link(
        pairs(
          (holder, target) =>
            holder.lifetime !== 'transient' &&
            target.need > RANKS[holder.lifetime] &&
            (target.id < holder.id || isShared(target)),
        ),
      ),
  }[fault.kind]();
  const hasModule = services.some(({ place }) => place === 'module');
  if (!planted && !(fault.kind === 'uninstalled' && hasModule)) mark(registered, 'unregistered');
}

export function servicesOf(design: Design): Service[] {
  const services = soundServices(design);
  plant(design, services);
  return services;
}
