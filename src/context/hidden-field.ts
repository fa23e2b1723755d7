/** A value for each of some objects, which nobody else can see. */
export interface HiddenField<T> {
  get(target: object): T | undefined;
  set(target: object, value: T): void;
}

/** Returning `target` makes a subclass add its private fields to that object. */
const Adopter = function (target: object): object {
  return target;
} as unknown as new (target: object) => object;

/**
 * Use it in place of a WeakMap for what each request makes. V8 moves the values of a WeakMap, and
 * all that they refer to, into the old heap, so a whole request would outlive its reply.
 */
export function hiddenField<T>(): HiddenField<T> {
  /** For objects that take no new field. */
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
