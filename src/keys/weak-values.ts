/** A map from texts to objects, which forgets an object that nothing else refers to. */
export class WeakValues<T extends object> {
  private readonly refs = new Map<string, { deref(): T | undefined }>();
  private readonly finalizer =
    globalThis.FinalizationRegistry &&
    new FinalizationRegistry<string>((text) => this.get(text) ?? this.refs.delete(text));

  get(text: string): T | undefined {
    return this.refs.get(text)?.deref();
  }

  set(text: string, value: T): void {
    // Some Workers have no weak references.
    this.refs.set(text, globalThis.WeakRef ? new WeakRef(value) : { deref: () => value });
    this.finalizer?.register(value, text);
  }
}
