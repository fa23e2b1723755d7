export interface Ref<T> {
  deref(): T | undefined;
}

/** Refers to `value` weakly, or strongly in those Workers that have no weak references. */
export function weakRef<T extends object>(value: T): Ref<T> {
  return globalThis.WeakRef ? new WeakRef(value) : { deref: () => value };
}

/** A map from strings to objects that does not keep the objects alive. */
export class WeakValues<T extends object> {
  private readonly refs = new Map<string, Ref<T>>();
  private readonly finalizer =
    globalThis.FinalizationRegistry &&
    new FinalizationRegistry<string>((text) => this.get(text) ?? this.refs.delete(text));

  get(text: string): T | undefined {
    return this.refs.get(text)?.deref();
  }

  values(): T[] {
    return [...this.refs.values()].flatMap((ref) => ref.deref() ?? []);
  }

  delete(text: string): void {
    this.refs.delete(text);
  }

  set(text: string, value: T): void {
    this.refs.set(text, weakRef(value));
    this.finalizer?.register(value, text);
  }
}
