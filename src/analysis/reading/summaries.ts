// Decides whether a call needs its function to be read. A function is read once for each wiring that
// it is passed, so the cost follows the size of the source and not the number of paths through it.
import type ts from 'typescript';
import { atomsOf } from './conditions.js';
import { lose } from './escape.js';
import { Effect, type Call, type Machine } from './machine.js';
import {
  Choice,
  ClassValue,
  Closure,
  Dictionary,
  Instance,
  List,
  Promised,
  Store,
  Thing,
  Unknown,
  UNKNOWN,
  valuesOf,
  type Mention,
  type Value,
  type Variables,
} from './values.js';

/** Reading a function again is simpler than a summary while it takes no more steps than this. */
const CHEAP = 400;
const MAX_DEPTH = 80;
/** How often a function that creates wiring is read with the very same arguments. */
const MAX_REPEATS = 12;
/** Once its readings add up to this many steps, a function is read again only for other keys. */
const BUDGET = 20_000;
const MAX_READINGS = 3000;
const SIGNATURE_DEPTH = 3;

/** Marks the conditions that excuse a missing key, which tell two calls apart. */
export const EXCUSES = new WeakSet<object>();

function placeOf(node: ts.Node): string {
  return `@${node.pos}-${node.end}`;
}

function capturedBy({ variables }: Closure): Value[] {
  const values: Value[] = [];
  for (let at: Variables | undefined = variables; at?.birth.call; at = at.outer) {
    for (const [name, { value }] of at.slots) if (name !== 'arguments') values.push(value);
  }
  return values;
}

/** The keys, containers and functions in `value`. With `hasConstants`, its primitives too. */
export function signatureOf(value: Value, hasConstants = false, depth = SIGNATURE_DEPTH): string {
  if (!(value instanceof Thing)) return hasConstants ? `'${value}'` : '';
  const own = value.signature;
  if (own !== undefined) return own;
  const of = (values: readonly Value[], label = ''): string => {
    const parts = depth > 0 ? values.map((each) => signatureOf(each, hasConstants, depth - 1)) : [];
    const inner = [...new Set(parts)].filter(Boolean).join();
    return inner ? `${label}(${inner})` : label;
  };
  if (value instanceof Closure) {
    return of(depth > 1 ? capturedBy(value) : [], placeOf(value.node));
  }
  if (value instanceof Store) {
    const label = value instanceof Instance ? `new${value.type.id}` : '';
    return of(valuesOf([...value.slots.values()]), label);
  }
  if (value instanceof Choice) {
    // An open choice of services grows an option at a time, which must not make it another each time.
    const options = valuesOf(value.options).filter(
      (each, index) => !value.isOpen || index === 0 || !(each instanceof Store && each.isService),
    );
    return of(options, value.isOpen && options.length === 0 ? placeOf(value.site) : '');
  }
  if (value instanceof Promised) return of([value.value]);
  return of(valuesOf((value instanceof Dictionary ? value.entries : (value as List)).items));
}

/** What a key that is asked for here would be judged by. */
function circumstances({ at }: Machine): string {
  const { region, ambient, task, server } = at;
  const facts = region.facts();
  const excuses = facts.flatMap((fact) => [...atomsOf(fact)].filter((atom) => EXCUSES.has(atom)));
  return [
    [ambient, task, server].map((each) => each?.signature),
    [region.programs, region.isCaught, region.isIn('dormant'), region.uncalled?.code?.name],
    [facts.length > 0, [...new Set(excuses)].map(({ id }) => id)],
  ].join('|');
}

/** Whether `value` is a key, a container or a function, or holds one directly. */
function isWiring(value: Value, depth = 1): boolean {
  if (!(value instanceof Thing) || value instanceof Promised) return false;
  if (value instanceof Closure || value instanceof ClassValue) return true;
  const list = value instanceof Dictionary ? value.entries : value;
  const parts =
    list instanceof Choice
      ? list.options
      : list instanceof List
        ? list.items
        : list instanceof Store
          ? [...list.slots.values()]
          : undefined;
  if (!parts) return !(value instanceof Unknown);
  return depth > 0 && parts.some((part) => isWiring(part.value, depth - 1));
}

/** A call of a function or a class. */
export interface Invocation {
  readonly code: Closure | ClassValue;
  readonly self: Value;
  readonly args: readonly Mention[];
  readonly site: ts.Node;
  /** Whether it stands for every call that unknown code may make. */
  readonly isVisit: boolean;
}

/** Whether the call is one that the calls which lead to it have made already. */
function earlierCall(m: Machine, node: ts.Node, signature: () => string): Call | undefined {
  let count = 0;
  for (let { call } = m.at; call; call = call.caller) {
    if (call.node !== node) continue;
    const limit = call.summary.effect === Effect.MakesContainer ? 2 : 12;
    if (++count >= limit || call.signature() === signature()) return call;
  }
  return undefined;
}

/** `args` without their constants, so that one reading holds for all of them. */
function generalised(args: readonly Mention[]): Mention[] {
  return args.map((arg) =>
    signatureOf(arg.value) || arg.value instanceof Unknown || arg.value === undefined
      ? arg
      : { ...arg, value: UNKNOWN },
  );
}

/** Returns the result of a call. It has `read` follow the function, unless that has been done. */
export function resultOf(
  m: Machine,
  { code, self, args, site, isVisit }: Invocation,
  read: (args: readonly Mention[]) => Value,
): Value {
  const { node } = code;
  const summary = m.summaryOf(node);
  const values = [code, self, ...valuesOf(args)];
  const describe = (hasConstants: boolean): string =>
    values.map((value) => signatureOf(value, hasConstants)).join(';');
  const creates = (): boolean => summary.effect >= Effect.Creates;
  const signature = (): string => describe(creates());

  const earlier = earlierCall(m, node, signature);
  // A recursion that counts is read once more, with its constants unknown.
  const counts = (arg: Mention, index: number): boolean =>
    !(arg.value instanceof Thing) && arg.value !== earlier?.args?.[index]?.value;
  const goesOn = !!earlier?.args && !creates() && args.some(counts);
  if (earlier && !goesOn) return 'result' in earlier ? m.repeat(earlier.result) : UNKNOWN;
  if (!isVisit && !m.isInside(node)) code.wasCalled = true;
  if (m.depth > MAX_DEPTH || (summary.readings > MAX_READINGS && !creates())) {
    if (summary.effect > Effect.None) m.note(site, 'This call is too deep to be followed.');
    return lose(m, values, site);
  }

  const follow = (passed: readonly Mention[]): Value => {
    const call: Call = {
      node,
      summary,
      signature,
      args: goesOn ? undefined : args,
      caller: m.at.call,
    };
    const { steps } = m;
    m.depth++;
    call.result = m.within({ call }, () => read(passed));
    m.depth--;
    summary.cost = Math.max(summary.cost, m.steps - steps);
    summary.spent += m.steps - steps;
    summary.givesWiring ||= isWiring(call.result);
    return call.result;
  };
  if (goesOn) return follow(generalised(args));
  const isFirst = summary.cost === 0;
  if (!isFirst && summary.cost < CHEAP && !isVisit) return follow(args);

  // What this would call on another instance is read later, as a method that nothing calls.
  const isSpent = summary.spent > BUDGET && summary.readings > 1;
  const isIdle = summary.effect === Effect.None && !summary.givesWiring;
  if (
    isSpent &&
    isIdle &&
    !isVisit &&
    code instanceof Closure &&
    !args.some(({ value }) => isWiring(value))
  ) {
    m.steps += CHEAP;
    return m.syntax.has(node, 'AsyncKeyword') ? new Promised(UNKNOWN) : UNKNOWN;
  }
  const isSituated = summary.spent < 10 * BUDGET;
  const idOf = (): string => {
    const { effect } = summary;
    const where = effect > Effect.None && isSituated ? circumstances(m) : '';
    return `${isVisit}${signature()}${where}${effect > Effect.None ? m.at.region.programs : ''}`;
  };
  const known = isFirst ? undefined : summary.outcomes.get(idOf());
  const isOtherwise = known?.constants !== undefined && known.constants !== describe(true);
  if (
    known &&
    (creates() && !isVisit ? known.count >= (isSituated ? MAX_REPEATS : 1) : !isOtherwise)
  ) {
    m.steps += CHEAP;
    m.affect(summary.effect);
    return creates() ? m.repeat(known.result) : known.result;
  }
  const isGeneral = !!known && !creates();
  const result = follow(isGeneral && !isVisit ? generalised(args) : args);
  summary.readings++;
  if (summary.cost >= CHEAP || isVisit) {
    const count = (known?.count ?? 0) + 1;
    const constants = isGeneral ? {} : { constants: describe(true) };
    summary.outcomes.set(idOf(), { result, count, ...constants });
  }
  return result;
}
