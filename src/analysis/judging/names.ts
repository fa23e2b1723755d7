import { byName, Container, DIError, Token } from '../../index.js';
import { TokenValue, type KeyValue } from '../wiring/facts.js';
import { blankClass } from './engine.js';

/** A key for a name that `byName` refuses, with the engine's error. */
export class Misnamed extends TokenValue {
  constructor(
    name: string,
    readonly error: DIError,
  ) {
    super(name, {});
    this.isShared = true;
  }
}

/** The keys of a container, by the names that `byName` has for them. */
export class Names {
  #services: Record<string, KeyValue> | undefined;

  constructor(private readonly table: { readonly keys: ReadonlySet<KeyValue> }) {}

  keyOf(name: string): KeyValue {
    try {
      return (this.#services ??= this.#read())[name]!;
    } catch (error) {
      if (error instanceof DIError) return new Misnamed(name, error);
      throw error;
    }
  }

  #read(): Record<string, KeyValue> {
    const container = new Container();
    for (const key of this.table.keys) {
      const shadow = key instanceof TokenValue ? new Token(key.name) : blankClass(key.name);
      container.register(shadow as Token<unknown>, { useValue: key });
    }
    class Reader {
      constructor(readonly services: Record<string, KeyValue>) {}
    }
    return container.create(Reader, { deps: byName }).services;
  }
}
