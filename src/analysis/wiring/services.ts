// The values of keys. A key stands for whatever any of its providers builds, so that a call of a
// service's method is followed into that method.
import type ts from 'typescript';
import { offer, openChoice } from '../reading/choices.js';
import { append, newList } from '../reading/lists.js';
import type { Machine } from '../reading/machine.js';
import { Region } from '../reading/region.js';
import { EXCUSES, signatureOf } from '../reading/summaries.js';
import {
  Choice,
  Dictionary,
  Instance,
  List,
  Store,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { Presence, TokenValue, type KeyValue, type Manner, type Provider } from './facts.js';

/** Beyond this depth a provider waits for its turn, rather than being followed when it is used. */
const MAX_NESTING = 30;

export class Services {
  readonly #values = new Map<KeyValue, Choice>();
  readonly #families = new Map<KeyValue, Choice>();
  readonly #pending = new Map<KeyValue, (() => void)[]>();
  readonly #instances = new Map<string, Instance>();
  readonly #lists = new Map<KeyValue, List>();
  readonly #presences = new Map<Value, Presence>();

  constructor(private readonly m: Machine) {}

  /** The fact that `has(key)` is true. */
  presenceOf(key: Value): Presence {
    let presence = this.#presences.get(key);
    if (!presence) this.#presences.set(key, (presence = new Presence(key)));
    EXCUSES.add(presence);
    return presence;
  }

  /** Has `act`, which follows a provider of `key`, run when the value is first used or else later. */
  schedule(key: KeyValue, act: () => void, changes?: Partial<Machine['at']>): void {
    const { m } = this;
    const start = m.postpone(act, 'later', changes);
    if (!this.#pending.get(key)?.push(start)) this.#pending.set(key, [start]);
  }

  /** Records `value` as what `provider` builds. */
  provide({ key, region }: Pick<Provider, 'key' | 'region'>, { value, node }: Mention): void {
    const option = {
      value: value instanceof Instance ? this.#standardOf(value) : value,
      node,
      when: region,
    };
    if (option.value instanceof Store) option.value.isService = true;
    offer(this.m, this.#choiceIn(this.#values, key, node), option);
    if (key instanceof TokenValue && key.base) {
      offer(this.m, this.#choiceIn(this.#families, key.base, node), option);
    }
  }

  /** Has the values of `source` count as those of `key` too, without following them yet. */
  alias(provider: Pick<Provider, 'key' | 'region'>, source: KeyValue, node: ts.Node): void {
    this.schedule(provider.key, () =>
      this.provide(provider, { value: this.valueOf(source, {}, node), node }),
    );
  }

  /** What is injected for `key`, when it is asked for in `manner`. */
  valueOf(key: KeyValue, manner: Manner, node: ts.Node): Value {
    const { m } = this;
    const one = this.#choiceIn(manner.isKeyed ? this.#families : this.#values, key, node);
    if (manner.isKeyed) {
      const map = new Dictionary(node, m.at);
      const pair = newList(
        m,
        node,
        [UNKNOWN, one].map((value) => ({ value, node })),
      );
      map.entries.items.push({ value: pair, node });
      return map;
    }
    if (manner.isAll) {
      const known = this.#lists.get(key);
      if (known) return known;
      const list = new List(node, {
        region: new Region('file', undefined, { programs: -1n }),
        run: {},
      });
      this.#lists.set(key, list);
      const take = (option: Mention): void =>
        m.resume({ ...m.at, region: option.when ?? list.birth.region }, () =>
          append(m, list, option),
        );
      one.options.forEach(take);
      one.listeners.push(take);
      return list;
    }
    if (!manner.isOptional) return one;
    const maybe = Object.assign(new Choice(node, true), { meaning: this.presenceOf(key) });
    maybe.demand = () => {
      maybe.demand = undefined;
      offer(m, maybe, { value: one, node });
    };
    return maybe;
  }

  /** The first instance that is like `instance`, since many containers may each build one. */
  #standardOf(instance: Instance): Instance {
    if (instance.isService || !instance.birth.call) return instance;
    const likeness = signatureOf(instance, true);
    if (!this.#instances.has(likeness)) this.#instances.set(likeness, instance);
    return this.#instances.get(likeness)!;
  }

  #choiceIn(choices: Map<KeyValue, Choice>, key: KeyValue, node: ts.Node): Choice {
    let choice = choices.get(key);
    if (choice) return choice;
    choices.set(key, (choice = openChoice(this.m, node)));
    choice.isService = true;
    choice.demand = () => {
      const pending = this.#pending.get(key) ?? [];
      while (pending.length > 0 && this.m.depth < MAX_NESTING) {
        this.m.depth++;
        pending.shift()!();
        this.m.depth--;
      }
    };
    return choice;
  }
}
