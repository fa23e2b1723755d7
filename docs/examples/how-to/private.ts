import { Token, defineModule } from 'tenon-di';

export interface Billing {
  charge(cents: number): string;
}

class Gateway {
  constructor(readonly url: string) {}
}

const GATEWAY = Token.singleton<Gateway>('gateway');
export const BILLING = Token.singleton<Billing>('billing');

export const billing = (region: string, url: string) =>
  defineModule(`billing ${region}`, (container) => {
    container.register(GATEWAY.qualified(region), () => new Gateway(url));
    container.register(BILLING.qualified(region), {
      deps: [GATEWAY.qualified(region)],
      useFactory: (gateway) => ({ charge: (cents) => `${cents} through ${gateway.url}` }),
    });
  });
