import type ts from 'typescript';
import {
  Container,
  getDefaultContainer,
  injectable,
  setDefaultContainer,
  Token,
  type DIError,
  type Problem,
  type ValidationError,
} from '../../index.js';
import type { Ask, KeyValue, Need, Provider } from '../wiring/facts.js';
import { Reach } from './reach.js';
import { errorOf, Shadow, type Refusal } from './shadow.js';
import { tryAsks } from './trial.js';
import { withPath, type Verdict } from './verdict.js';
import { blankClass, Misnamed, type View } from './view.js';

const GUARDED = 'It is asked for under a condition, or its failure is caught.';
const UNREACHED = 'It is not certain that anything leads here.';

/** The engine's refusal of a class that has too few `deps`. */
function shortfallOf({ type, key, shortfall }: Provider, isMark: boolean): DIError | undefined {
  if (!shortfall) return undefined;
  const useClass = blankClass((type ?? key).name, shortfall[0]);
  const deps = Array.from({ length: shortfall[1] }, () => new Token('')) as [];
  if (isMark) return errorOf(() => injectable(deps.length > 0 ? { deps } : {})(useClass));
  return errorOf(() => new Container().register(useClass, { deps }));
}

/** All that the engine has against one container. */
export class Examination {
  readonly verdicts: Verdict[] = [];
  /** Every key that anything may lead to. */
  readonly reached: readonly KeyValue[];

  /** Every mention of a key that has been examined. */
  readonly mentions = new Set<ts.Node>();
  readonly #shadow: Shadow;
  /** What is certain to be reached: by validation, by calls, from providers, and from any container. */
  readonly #validated: Reach;
  readonly #used: Reach;
  readonly #declared: Reach;
  readonly #usedAnywhere: Reach;
  readonly #refused = new Set<KeyValue>();

  constructor(
    readonly view: View,
    own: readonly Ask[],
    anywhere: readonly Ask[],
  ) {
    const [ownNeeds, otherNeeds] = [own, anywhere].map((asks) =>
      asks.flatMap(({ need }) => view.spell(need)),
    ) as [Need[], Need[]];
    const sure = (roots: Iterable<KeyValue | Need>, isDeclaredOnly = false): Reach =>
      new Reach(
        view,
        roots,
        (key, need) =>
          (!need || (!need.isGuarded && (!isDeclaredOnly || !!need.isDeclared))) &&
          !view.doubtOf(key, need),
      );
    this.#validated = sure(view.container.isValidated ? view.keys : [], true);
    this.#used = sure(ownNeeds);
    this.#declared = sure(view.keys);
    this.#usedAnywhere = sure(otherNeeds);
    this.reached = [
      ...new Reach(view, [...view.keys, ...ownNeeds, ...otherNeeds], () => true).keys.keys(),
    ];
    this.#shadow = new Shadow(view, this.reached);

    this.#judgeDeclarations();
    for (const need of ownNeeds) this.#judgeNeed(need, undefined, 'use');
    for (const need of otherNeeds) this.#judgeNeed(need, undefined, 'anywhere');
    const problems = this.#validate();
    for (const problem of problems) this.#judgeProblem(problem);
    for (const key of this.reached) {
      for (const need of view.needsOfKey(key)) this.#judgeNeed(need, key, 'declaration');
    }
    const tried = tryAsks(view, own);
    this.verdicts.push(
      ...tried.filter(({ chain }) => !chain.some((key) => this.#refused.has(key))),
    );
  }

  #validate(): readonly Problem[] {
    const shadow = this.#shadow;
    shadow.askFor(this.reached.filter((key) => !this.view.keys.has(key)));
    return (errorOf(() => shadow.container.validate()) as ValidationError)?.problems ?? [];
  }

  #judgeDeclarations(): void {
    const { view } = this;
    const refusals: Refusal[] = [...this.#shadow.refusals];
    const vet = (provider: Provider, registration?: Refusal['registration']): void => {
      const error = shortfallOf(
        provider,
        view.facts.marks.get(provider.key)?.provider === provider,
      );
      if (error) refusals.push({ provider, error, registration });
    };
    for (const each of view.registrations) vet(each.provider, each);
    for (const key of this.reached)
      if (!view.keys.has(key)) view.providersOf(key).forEach((each) => vet(each));
    for (const { provider, error, registration } of refusals) {
      if (registration?.origin) continue;
      const { key, node } = provider;
      const isCaught = registration?.region.isCaught;
      const isVague = error.code === 'INVALID_PROVIDER' && view.isLifetimeVague(key);
      const doubt =
        view.doubtOf(key) ??
        (isCaught ? 'Its failure is caught.' : isVague ? 'Its lifetime is not known.' : undefined);
      this.#refused.add(key);
      this.verdicts.push({
        code: error.code,
        message: error.message,
        node,
        chain: [key],
        doubt,
        cause: 'use',
      });
    }
  }

  /** Why the `needs` that begin at `holder` count, and the route there if a call takes it. */
  #causeOf(
    holder: KeyValue,
    needs: readonly (Need | undefined)[],
  ): [Verdict['cause']?, KeyValue[]?] {
    if (this.#validated.keys.has(holder) && needs.every((need) => need?.isDeclared)) return ['use'];
    if (this.#used.keys.has(holder)) return ['use', this.#used.routeTo(holder)];
    if (this.#declared.keys.has(holder)) return ['declaration'];
    return this.#usedAnywhere.keys.has(holder)
      ? ['anywhere', this.#usedAnywhere.routeTo(holder)]
      : [];
  }

  /** The engine's error for a need that is not met. Nothing is built to get it. */
  #errorFor({ key, isAll, isOptional, isSupply }: Need): DIError | undefined {
    if (key instanceof Misnamed) return key.error;
    const { view } = this;
    const { container } = this.#shadow;
    const [first] = view.providersOf(key);
    const shadow = this.#shadow.keyOf(key);
    if (isSupply) {
      if (first?.source === 'supplied') return undefined;
      return errorOf(() => container.createScope().supply(shadow as Token<unknown>, 0));
    }
    if (isAll || (first ? !first.settings.multi : isOptional || view.isMocked)) return undefined;
    if (view.container !== view.facts.defaultContainer) return errorOf(() => container.get(shadow));
    const before = getDefaultContainer();
    setDefaultContainer(container);
    try {
      return errorOf(() => container.get(shadow));
    } finally {
      setDefaultContainer(before);
    }
  }

  #judgeNeed(need: Need, holder: KeyValue | undefined, asked: Verdict['cause']): void {
    const { key, node } = need;
    this.mentions.add(node);
    const error = this.#refused.has(key) ? undefined : this.#errorFor(need);
    if (!error) return;
    const [cause, route] = holder ? this.#causeOf(holder, [need]) : [asked, []];
    const chain = [...(route ?? [holder!]), key];
    const doubt =
      this.view.doubtOf(key, need, cause === 'anywhere') ??
      (need.isGuarded ? GUARDED : undefined) ??
      (cause ? undefined : (this.view.doubtOf(holder!) ?? UNREACHED));
    const message = withPath(error.message, chain);
    this.verdicts.push({
      code: error.code,
      message,
      node,
      chain,
      doubt,
      cause: cause ?? 'anywhere',
    });
  }

  /** The surest mention of `key` by `holder`, whichever of the container's providers that is. */
  #needBetween(holder: KeyValue, key: KeyValue): Need | undefined {
    const { view } = this;
    const find = (needs: Need[]): Need | undefined => {
      const matches = needs.filter((need) => need.key === key);
      const eager = matches.filter(({ isLazy }) => !isLazy);
      return eager.find(({ isGuarded }) => !isGuarded) ?? eager[0] ?? matches[0];
    };
    const inherited = (): Need[] =>
      view.registrations.flatMap(({ provider }) =>
        provider.key === holder ? view.needsOf(provider) : [],
      );
    return find(view.needsOfKey(holder)) ?? find(inherited());
  }

  #judgeProblem(problem: Problem): void {
    const { view } = this;
    const { code } = problem;
    const isMissing = code === 'MISSING_PROVIDER';
    const path = problem.chain.flatMap((key) => this.#shadow.originals.get(key) ?? []);
    const last = path.at(-1)!;
    // Of the path to a missing key, only the last step is at fault.
    const faulty = isMissing ? path.slice(-2) : path;
    if (faulty.length < 2 || last instanceof Misnamed || (isMissing && view.isMocked)) return;
    if (faulty.some((key) => this.#refused.has(key))) return;
    const steps = faulty.slice(1).map((key, index) => this.#needBetween(faulty[index]!, key));
    const need = steps.at(-1);
    if (!need) return;
    const [cause, route] = this.#causeOf(faulty[0]!, steps);
    const chain = route && code !== 'CIRCULAR_DEPENDENCY' ? [...route, ...faulty.slice(1)] : path;
    const mayBeAbsent =
      need.isOptional && !need.isDeclared && view.providersOf(last)[0]?.source === 'supplied';
    const isVague =
      code === 'CAPTIVE_DEPENDENCY' &&
      (view.areScopesVague || faulty.some((key) => view.isLifetimeVague(key)));
    const doubt =
      (cause ? undefined : (view.doubtOf(faulty[0]!) ?? UNREACHED)) ??
      steps
        .map((step, i) => view.doubtOf(faulty[i + 1]!, step, cause === 'anywhere'))
        .find(Boolean) ??
      (mayBeAbsent || steps.some((step) => step?.isGuarded) ? GUARDED : undefined) ??
      (isVague ? 'Not every lifetime on its path is known.' : undefined);
    const message = withPath(problem.message, chain);
    this.verdicts.push({
      code,
      message,
      node: need.node,
      chain,
      doubt,
      cause: cause ?? 'anywhere',
    });
  }
}
