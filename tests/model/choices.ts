import fc from 'fast-check';

/** Picks by weight, and shrinks towards the first choice. */
export function weighted<const T extends readonly (readonly [unknown, number])[]>(
  ...choices: T
): fc.Arbitrary<T[number][0]> {
  return fc.constantFrom(...choices.flatMap(([value, weight]) => Array(weight).fill(value)));
}

export const oneIn = (n: number) => weighted([false, n - 1], [true, 1]);
export const plain = { noNullPrototype: true };
export const index = fc.nat(7);
export const container = weighted([0, 7], [1, 3], [2, 1], [3, 1]);

export type Raw<A> = A extends fc.Arbitrary<infer T> ? T : never;
