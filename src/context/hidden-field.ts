/** Attaches a value to objects, as a `WeakMap` does. No other code can see the value. */
export interface HiddenField<T> {
  get(target: object): T | undefined;
  set(target: object, value: T): void;
}

/** A base class that returns `target`, so that a subclass adds its private fields to `target`. */
const Adopter = function (target: object): object {
  return target;
} as unknown as new (target: object) => object;

/**
 * Use this in place of a `WeakMap` for objects that each request creates. V8 moves the values of a
 * `WeakMap`, and all that they refer to, into the old heap, so a whole request would outlive its
 * reply.
 */
export function hiddenField<T>(): HiddenField<T> {
  /** The values of objects that refuse a new private field. */
  const others = new WeakMap<object, T>();
  return class Field extends Adopter {
    #value: T | undefined;

    static get(target: object): T | undefined {
      return #value in target ? target.#value : others.get(target);
    }

    static set(target: object, value: T): void {
      try {
        (#value in target ? target : new Field(target)).#value = value;
      } catch {
        others.set(target, value);
      }
    }
  };
}
