import {
  ClassValue,
  itemAt,
  Native,
  Store,
  Unknown,
  type Mention,
  type Value,
} from '../reading/values.js';
import { lose } from '../reading/heap.js';
import { snapshot } from './deps.js';
import { isKeyValue } from './facts.js';
import type { Model } from './model.js';
import {
  followClass,
  isVague,
  newProvider,
  optionsOf,
  settingsOf,
  type Options,
} from './providers.js';

function mark(
  model: Model,
  target: Mention,
  options: Options | undefined,
  lifetime?: string,
): Value {
  const { m, facts } = model;
  const { value: type, node } = target;
  if (!(type instanceof ClassValue)) {
    facts.hasStrayMarks = true;
    facts.note(node, 'It is not known which class is marked.');
    const provides = options?.get('provides')?.value;
    if (isKeyValue(provides))
      facts.doubts.set(provides, `It is not known what provides ${provides.name}.`);
    if (isKeyValue(type)) facts.doubts.set(type, `${type.name} is a marked class of a package.`);
    return lose(m, [type], node);
  }
  const provider = newProvider(model, { value: type, node }, 'useClass', {
    settings: { ...(lifetime && { lifetime }), ...settingsOf(model, options, 'deps', 'provides') },
    type,
    isLifetimeVague: isVague(options, 'lifetime', 'scope'),
  });
  if (!options || facts.marks.has(type) || !m.at.region.holds(type.birth.region)) {
    facts.doubts.set(type, facts.note(node, `It is not certain how ${type.name} is marked.`));
  }
  const claimed = options?.get('provides')?.value;
  if (!options || claimed instanceof Unknown) facts.hasStrayMarks = true;
  const provides = isKeyValue(claimed) && claimed !== type ? claimed : undefined;
  const made = { provider, deps: snapshot(options?.get('deps')), provides };
  facts.marks.set(type, made);
  if (provides) facts.claims.set(provides, [...(facts.claims.get(provides) ?? []), made]);
  followClass(model, provider, target);
  return type;
}

/** The model of `injectable`, or of one of its kin that has a `lifetime`. */
export function marker(model: Model, lifetime?: string): Native {
  const decorator = (call: Native['call']): Native => {
    const native = new Native(call);
    native.onEscape = () => void (model.facts.hasStrayMarks = true);
    return native;
  };
  return decorator((args, node) => {
    const first = itemAt(args, 0, node);
    const isOptions = first.value === undefined || first.value instanceof Store;
    if (first.value instanceof ClassValue || args.length > 1)
      return mark(model, first, new Map(), lifetime);
    if (!isOptions) model.facts.hasStrayMarks = true;
    const options = optionsOf(model, first);
    return decorator((late, site) => mark(model, itemAt(late, 0, site), options, lifetime));
  });
}
