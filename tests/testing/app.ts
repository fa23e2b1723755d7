import { Container, Token, type Key, type Override } from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';

/** Holds what it was built from, and logs its disposal as `name(labels of those)`. */
export class Part {
  readonly label: string;
  readonly deps: unknown[];
  disposals = 0;
  readonly #log: string[];

  constructor(log: string[], name: string, deps: unknown[]) {
    this.#log = log;
    this.deps = deps;
    this.label = `${name}(${deps.map((dep) => (dep instanceof Part ? dep.label : dep)).join()})`;
  }

  dispose(): void {
    this.disposals++;
    this.#log.push(this.label);
  }
}

/** Singletons `api -> repo -> db`, `api -> mail` and an unrelated `clock`, under fresh tokens. */
export function createApp() {
  const built: string[] = [];
  const disposed: string[] = [];
  const part =
    (name: string) =>
    (...deps: unknown[]) => {
      const made = new Part(disposed, name, deps);
      built.push(made.label);
      return made;
    };
  const DB = new Token<string>('db');
  const MAIL = new Token<string>('mail');
  const REPO = Token.singleton<Part>('repo');
  const API = Token.singleton<Part>('api');
  const CLOCK = Token.singleton<Part>('clock');
  /** Left for each test to register. */
  const SERVICE = Token.singleton<Part>('service');
  const container = new Container()
    .register(DB, { useValue: 'db' })
    .register(MAIL, { useValue: 'mail' })
    .register(REPO, { useFactory: part('repo'), deps: [DB] })
    .register(API, { useFactory: part('api'), deps: [REPO, MAIL] })
    .register(CLOCK, { useFactory: part('clock'), deps: [] });
  return { container, DB, MAIL, REPO, API, CLOCK, SERVICE, part, built, disposed };
}

export type App = ReturnType<typeof createApp>;

/** The two forms of override that return a handle. */
export const handleForms: [string, (container: Container, key: Key, value: unknown) => Override][] =
  [
    [
      'container.override',
      (container, key, value) => container.override(key as Token<unknown>, value),
    ],
    [
      'overrideDependency',
      (_container, key, value) => overrideDependency(key as Token<unknown>, value),
    ],
  ];

type Under = <R>(
  container: Container,
  key: Key,
  value: unknown,
  fn: () => R,
) => Promise<Awaited<R>>;

/** Each form of override, as a function that holds it for as long as `fn` runs. */
export const forms: [string, Under][] = [
  ...handleForms.map(([name, begin]): [string, Under] => [
    name,
    async <R>(container: Container, key: Key, value: unknown, fn: () => R): Promise<Awaited<R>> => {
      const handle = begin(container, key, value);
      try {
        return await fn();
      } finally {
        await handle.restore();
      }
    },
  ]),
  [
    'overrideDependency with a function',
    (_container, key, value, fn) =>
      overrideDependency(key as Token<unknown>, value, async () => fn()) as Promise<never>,
  ],
];
