// Values that are one of several. An operation on a choice is applied to each option, and to those
// that it gains later, so the order in which functions are read does not matter.
import type ts from 'typescript';
import { Turn, type Context, type Machine } from './machine.js';
import { Region } from './region.js';
import {
  Choice,
  isNullish,
  Made,
  NEVER,
  Promised,
  Thing,
  Unknown,
  UNKNOWN,
  type Mention,
  type Value,
} from './values.js';

/** Following a choice counts as this many steps, since the work that it leads to may come later. */
const COST = 400;
/** A choice keeps this many of the objects that one expression makes, so that feeding itself ends. */
const MAX_ALIKE = 8;
const MAX_PRIMITIVES = 64;

/** Whether nothing at all is known of `value`. */
export function isVague(value: Value): value is Unknown {
  return value instanceof Unknown && value.signature === '';
}

/** Whether `choice` has enough options that are like `value`. */
function isCovered({ options }: Choice, value: Value): boolean {
  if (!(value instanceof Thing) || value.signature) return false;
  let alike = 0;
  for (const { value: other } of options) {
    if (isVague(value)) alike += Number(isVague(other) && other.reach === value.reach) * MAX_ALIKE;
    else if (value instanceof Promised) alike += Number(other instanceof Promised) / MAX_ALIKE;
    else if (value instanceof Made && value.signature === undefined) {
      alike += Number(other instanceof Made && other.site === value.site) / MAX_ALIKE;
    }
  }
  return alike >= MAX_ALIKE;
}

/** Adds an option to `choice`, or all the options of another choice. */
export function offer(m: Machine, choice: Choice, option: Mention): void {
  const { value, when } = option;
  if (value === NEVER || value === choice) return;
  if (value instanceof Choice) {
    if (value.isOpen && choice.positions.has(value)) return;
    choice.positions.set(value, -1);
    const take = (inner: Mention): void =>
      offer(m, choice, {
        ...inner,
        when: choice.positions.has(inner.value)
          ? undefined
          : (when?.under(inner.when) ?? inner.when),
      });
    choice.isExact &&= value.isExact;
    value.demand?.();
    [...value.options].forEach(take);
    if (!value.isOpen) return;
    choice.isOpen = true;
    value.listeners.push(
      (inner) => choice.positions.has(inner.value) || m.defer(() => take(inner)),
    );
    return;
  }
  const isExcess = !(value instanceof Thing) && choice.options.length > MAX_PRIMITIVES;
  const kept = isExcess ? { ...option, value: UNKNOWN } : option;
  const index = choice.positions.get(kept.value);
  if (index !== undefined) {
    // The option is there under two conditions, so neither can be relied on.
    const known = choice.options[index]!;
    if (known.when !== when) choice.isExact = false;
    if (known.when && known.when !== when) choice.options[index] = { ...known, when: undefined };
    return;
  }
  if (isCovered(choice, kept.value)) return;
  choice.positions.set(kept.value, choice.options.push(kept) - 1);
  for (const listener of choice.listeners) listener(kept);
}

/** One of `options`. With `isExact`, the `when` of each says exactly when it is the one. */
export function oneOf(
  m: Machine,
  options: readonly Mention[],
  site: ts.Node,
  isExact = false,
): Value {
  const possible = options.filter(({ value }) => value !== NEVER);
  if (possible.length === 0) return NEVER;
  if (possible.every(({ value }) => value === possible[0]!.value)) return possible[0]!.value;
  const choice = Object.assign(new Choice(site), { isExact });
  for (const option of possible) offer(m, choice, option);
  return choice;
}

/** An open choice. If nothing has given it a value by the end, it is unknown. */
export function openChoice(m: Machine, site: ts.Node): Choice {
  const choice = new Choice(site, true);
  m.atLast(Turn.Last, () => {
    if (choice.options.every(({ value }) => isNullish(value)))
      offer(m, choice, { value: UNKNOWN, node: site });
  });
  return choice;
}

/** The region, inside `outer`, in which `option` is the value of `choice`, if it can be. */
function regionOf(choice: Choice, option: Mention, outer: Region): Region | undefined {
  const { value, when } = option;
  const isElsewhere = when && !(when.programs & outer.programs);
  if (isElsewhere && choice.options.length > 1) return undefined;
  const region = (choice.isOpen ? new Region('dispatch', outer) : outer).under(
    when,
    !choice.isExact,
  );
  // What is registered in one of several containers is not conditional within that container.
  if (choice.isExact || (value as { isHost?: boolean }).isHost) return region;
  const formula = choice.picks(value);
  return new Region('branch', region, { guard: { formula, isInevitable: false } });
}

/**
 * Applies `act` to `given` or, if it is a choice, to each of its options under that option's
 * condition. It leaves out the options `null` and `undefined`, which nothing can be done with.
 */
export function each(m: Machine, given: Mention, act: (option: Mention) => Value): Value {
  const { value: choice } = given;
  if (!(choice instanceof Choice)) return act(given);
  choice.demand?.();
  const result = Object.assign(new Choice(given.node, choice.isOpen), { isExact: true });
  const take = (option: Mention): void => {
    if (isNullish(option.value)) return offer(m, result, { value: undefined, node: option.node });
    const region = regionOf(choice, option, m.at.region);
    if (!region) return;
    const node = choice.isService || isVague(option.value) ? given.node : option.node;
    const value = m.within({ region }, () => act({ value: option.value, node }));
    const isNamed = option.value instanceof Thing && node === option.node;
    offer(m, result, { value, node: isNamed ? node : given.node, when: region });
  };
  const options = [...choice.options];
  if (choice.isOpen) {
    const context: Context = m.at;
    m.steps += COST;
    choice.listeners.push((option) => m.resume(context, () => take(option)));
  }
  options.forEach(take);
  return result.isOpen || result.options.length > 1 ? result : result.options[0]?.value;
}

/** The value that awaiting `value` gives. */
export function awaited(m: Machine, value: Value, node: ts.Node): Value {
  if (value instanceof Promised) return value.value;
  if (!(value instanceof Choice) || value.isService) return value;
  if (!value.isOpen && !value.options.some((option) => option.value instanceof Promised)) {
    return value;
  }
  return each(m, { value, node }, (option) => awaited(m, option.value, node));
}

/** The only option of `value` that is neither `null` nor `undefined`, or else `value` itself. */
export function sole(value: Value): Value {
  if (!(value instanceof Choice)) return value;
  value.demand?.();
  const options = value.options.filter((option) => !isNullish(option.value));
  return options.length === 1 ? options[0]!.value : value;
}
