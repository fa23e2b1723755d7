import * as needle from '@needle-di/core';
import { all, inject, lazy, optional, Token } from 'tenon-di';
import { A, B, isShared, ours, Plain, SINGLETON } from './fixtures.js';

const bound = (c) => c.bind({ provide: 'b', useValue: 3 });
const registered = (c) => c.register(B, { useValue: 3 });

/** A class whose field `value` is what `initial` gives. */
const withField = (initial) =>
  class {
    value = initial();
  };
const theirField = (c, initial) =>
  c.bind({ provide: 'field', useClass: withField(initial) }).get('field').value;
const ourField = (c, initial) => c.create(withField(initial)).value;

export const createContainer = () => new needle.Container();

export const defaultLifetime = [
  (c) => c.bind(Plain).get(Plain) === c.get(Plain),
  ours.byDefault,
  true,
  false,
];

export const calls = {
  'new InjectionToken(name, { factory })': [
    (c) => {
      const token = new needle.InjectionToken('a', { factory: (from) => [from.get('b')] });
      return [
        bound(c).get(token),
        isShared(() => c.get(token)),
        createContainer().bind({ provide: token, useValue: 1 }).get(token),
      ];
    },
    (c) => {
      const token = new Token('a', { factory: (from) => [from.get(B)], ...SINGLETON });
      return [
        registered(c).get(token),
        isShared(() => c.get(token)),
        c.createChild().register(token, { useValue: 1 }).get(token),
      ];
    },
    [[3], true, 1],
  ],
  'bind({ provide: key, useClass })': [
    (c) => [c.bind({ provide: 'a', useClass: Plain }).get('a'), isShared(() => c.get('a'))],
    (c) => [c.register(A, { useClass: Plain, ...SINGLETON }).get(A), isShared(() => c.get(A))],
    [new Plain(), true],
  ],
  'inject(key)': [
    (c) => [
      theirField(bound(c), () => needle.inject('b')),
      c.get(new needle.InjectionToken('a', { factory: () => needle.inject('b') })),
    ],
    (c) => [
      ourField(registered(c), () => inject(B)),
      c.get(new Token('a', { factory: () => inject(B) })),
    ],
    [3, 3],
  ],
  'Its options optional, multi, lazy': [
    (c) => {
      for (const useValue of [1, 2]) c.bind({ provide: 'a', useValue, multi: true });
      const [none, list, later] = theirField(bound(c), () => [
        needle.inject('none', { optional: true }),
        needle.inject('a', { multi: true }),
        needle.inject('b', { lazy: true }),
      ]);
      return [none, list, later()];
    },
    (c) => {
      const [none, list, later] = ourField(registered(ours.list(c)), () => [
        inject(optional(Plain)),
        inject(all(A)),
        inject(lazy(B)),
      ]);
      return [none, list, later()];
    },
    [undefined, [1, 2], 3],
  ],
};
