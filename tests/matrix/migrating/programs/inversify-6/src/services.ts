import { inject, injectable, LazyServiceIdentifier, multiInject, named } from 'inversify';
import { optional, postConstruct, preDestroy, tagged, unmanaged } from 'inversify';
import { TYPES } from './types.js';

export const log: string[] = [];

export interface Weapon {
  readonly name: string;
}

@injectable()
export class Sword implements Weapon {
  readonly name = 'sword';
  dispose() {
    log.push('sword thrown away');
  }
}

@injectable()
export class Bow implements Weapon {
  readonly name = 'bow';
}

@injectable()
export abstract class Unit {
  @inject(TYPES.config.Port) readonly port!: number;
  ready = false;

  constructor(@unmanaged() readonly rank: string) {}

  @postConstruct()
  protected prepare() {
    this.ready = this.port > 0;
  }

  @preDestroy()
  retire() {
    log.push(`${this.rank} retired`);
  }
}

@injectable()
export class Archer extends Unit {
  constructor(
    @inject(TYPES.Weapon) @named('far') readonly weapon: Weapon,
    @inject(TYPES.Weapon) @tagged('edge', true) readonly backup: Weapon,
    @multiInject(TYPES.Armoury) readonly armoury: Weapon[],
    readonly bow: Bow,
    @inject('motto') @optional() readonly motto: string = 'none',
    @unmanaged() readonly title?: string,
  ) {
    super('archer');
  }
}

export class Scout extends Archer {}

@injectable()
export class Vault {
  constructor(
    @inject(new LazyServiceIdentifier(() => TYPES.config.Secret)) readonly secret: string,
  ) {}
}
