// Which programs a project has, and which containers each of them uses.
import type ts from 'typescript';
import type { Programs, Region } from '../reading/region.js';
import type { Ask, ContainerFact, Facts, Moment } from '../wiring/facts.js';
import type { Wiring } from '../wiring/read.js';
import { programsOf, Table } from './table.js';

/** A container, as some programs have it. */
export interface Trial {
  readonly table: Table;
  readonly programs: Programs;
  /** Whether its programs run by themselves, rather than being loaded by a framework or a user. */
  readonly isActive: boolean;
}

function* bitsOf(programs: Programs): Generator<Programs> {
  for (let rest = programs; rest > 0n; rest &= rest - 1n) yield rest & -rest;
}

function hasExports(file: ts.SourceFile): boolean {
  return /^export (?!type\b|interface\b|\{\s*\})|\bmodule\.exports\b|^exports\./m.test(file.text);
}

export class Project {
  readonly facts: Facts;
  /** The programs whose own top level uses a container. The others only export or declare things. */
  readonly active: Programs;
  readonly #tables = new Map<string, Table>();
  readonly #trials = new Map<string, Trial[]>();
  readonly #distinct = new Map<string, Trial>();
  readonly #related = new Map<Programs, Programs>();
  readonly #masks = new Map<ContainerFact, Programs[]>();

  constructor(readonly wiring: Wiring) {
    const { facts, imports } = wiring;
    this.facts = facts;
    const scripts = imports.entries.reduce(
      (bits, file, i) => (hasExports(file) ? bits : bits | (1n << BigInt(i))),
      0n,
    );
    const own = ({ region }: Pick<Moment, 'region'>): Programs => {
      const { programs, uncalled } = region;
      if (uncalled || programs & (programs - 1n)) return 0n;
      return region.isIn('callback', 'later') ? programs & scripts : programs;
    };
    const uses = [
      ...facts.asks.filter(({ via, isEcho }) => !via && !isEcho),
      ...facts.starts,
      ...facts.scopes,
    ];
    this.active = uses.reduce((bits, use) => bits | own(use), 0n);
  }

  /** How `container` is in each of the programs that run `region`. Alike ones are taken together. */
  trialsOf(container: ContainerFact, { programs }: Pick<Region, 'programs'>): Trial[] {
    const id = `${container.id} ${programs}`;
    let trials = this.#trials.get(id);
    if (trials) return trials;
    const isActive = !!(programs & this.active);
    const groups = new Map<unknown, [Table, Programs]>();
    const running = isActive ? programs & this.active : programs;
    // Where several programs run the code, each has its own container, and not that of the others.
    const making = running & (container.region.programs | container.region.sharedWith);
    for (const bit of bitsOf((isActive && making) || running)) {
      // Any program that runs by itself may be the one that loads a file like this.
      const table = this.#tableOf(container, isActive ? bit : bit | this.active);
      const group = isActive ? bit : table;
      groups.set(group, [table, bit | (groups.get(group)?.[1] ?? 0n)]);
    }
    trials = [...groups.values()].map(([table, bits]) => {
      const key = `${table.id} ${bits}`;
      if (!this.#distinct.has(key)) this.#distinct.set(key, { table, programs: bits, isActive });
      return this.#distinct.get(key)!;
    });
    this.#trials.set(id, trials);
    return trials;
  }

  /** The containers that `ask` may be made of, if it does not say which. */
  containersFor({ need, receiver, server, region }: Ask): ContainerFact[] {
    if (server && receiver !== 'container') return [server];
    const { containers, scopes } = this.facts;
    const narrow = (
      list: ContainerFact[],
      keeps: (each: ContainerFact) => unknown,
    ): ContainerFact[] => (list.some(keeps) ? list.filter(keeps) : list);
    const opens = (each: ContainerFact): boolean =>
      scopes.some(({ container }) => container === each);
    let list = narrow(containers, (each) => each.node && !each.region.isSuperseded);
    const isIn = (programs: Programs) => (each: ContainerFact) =>
      (each.region.programs | each.region.sharedWith) & programs;
    // A file that a framework loads belongs to a program that it has some file in common with.
    list = narrow(list.filter(isIn(this.#relatedTo(region.programs))), isIn(region.programs));
    if (receiver === 'container')
      list = narrow(list, (each) => each.isLost || each.isExposed || each.isServed);
    else
      list = narrow(
        list,
        (each) => each.isServed || opens(each) || (receiver === 'ambient' && each.isDefault),
      );
    const provides = (each: ContainerFact): boolean =>
      each.lineage.some(({ registrations }) =>
        registrations.some(({ provider }) => provider.key === need.key),
      );
    return list.length > 1 ? narrow(list, provides) : list;
  }

  #relatedTo(programs: Programs): Programs {
    const { imports, source } = this.wiring;
    if (!this.#related.has(programs)) {
      const shared = source.files
        .map((file) => imports.programsOf(file))
        .filter((each) => each & programs);
      this.#related.set(
        programs,
        shared.reduce((all, each) => all | each, programs),
      );
    }
    return this.#related.get(programs)!;
  }

  #tableOf(container: ContainerFact, programs: Programs): Table {
    const { facts } = this;
    const parent = container.parent && this.#tableOf(container.parent, programs);
    if (!this.#masks.has(container)) {
      const claims = [...facts.claims.values()]
        .flat()
        .map(({ provider }) => provider.region.programs);
      const doubts = facts.doubts.map(({ region }) => region.programs | region.sharedWith);
      const own = container.registrations.map((each) => programsOf(each, each.origin ?? container));
      this.#masks.set(container, [...new Set([...own, ...claims, ...doubts])]);
    }
    const id = [
      container.id,
      parent?.id,
      ...this.#masks.get(container)!.map((mask) => Number(!!(mask & programs))),
    ].join();
    let table = this.#tables.get(id);
    if (!table) {
      const registrations = container.registrations.filter(
        (each) => programsOf(each, each.origin ?? container) & programs,
      );
      this.#tables.set(id, (table = new Table(facts, container, programs, registrations, parent)));
    }
    return table;
  }
}
