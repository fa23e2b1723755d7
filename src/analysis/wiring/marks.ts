import { each } from '../reading/choices.js';
import { lose } from '../reading/escape.js';
import {
  ClassValue,
  itemAt,
  Native,
  Unknown,
  type Mention,
  type Value,
} from '../reading/values.js';
import { snapshot } from './deps.js';
import { isKeyValue, type KeyValue } from './facts.js';
import { doubt, note, type Model } from './model.js';
import {
  followClass,
  isVague,
  newProvider,
  optionsOf,
  settingsOf,
  type Options,
} from './providers.js';

/** Records that a class which the reading has lost sight of may be marked, or provide `provides`. */
function markUnknown(model: Model, reason: string, provides?: Value): void {
  const covers = (key: KeyValue): boolean =>
    key === provides || (key instanceof ClassValue && !!key.escape);
  doubt(model, { reason, covers });
}

function mark(
  model: Model,
  target: Mention,
  options: Options | undefined,
  lifetime?: string,
): Value {
  const { m, facts, services } = model;
  const { value: type, node } = target;
  const claimed = options?.get('provides')?.value;
  if (!(type instanceof ClassValue)) {
    markUnknown(model, note(model, node, 'It is not known which class is marked.'), claimed);
    if (isKeyValue(type)) markUnknown(model, `${type.name} is a marked class of a package.`, type);
    return lose(m, [type], node);
  }
  const provider = newProvider(model, { value: type, node }, 'useClass', {
    settings: {
      ...(lifetime && { lifetime }),
      ...settingsOf(model, options, 'deps', 'provides', 'multi'),
    },
    type,
    isLifetimeVague: isVague(options, 'lifetime', 'scope'),
  });
  if (!options || facts.marks.has(type)) {
    provider.doubt = note(model, node, `It is not certain how ${type.name} is marked.`);
  }
  const provides = isKeyValue(claimed) && claimed !== type ? claimed : undefined;
  if (!provides && (!options || claimed instanceof Unknown)) {
    const reason = note(model, node, `It is not known what ${type.name} provides.`);
    lose(m, [claimed], node);
    doubt(model, { reason, covers: (key) => !!key.escape });
  }
  const isMulti = options?.get('multi')?.value === true;
  const deps = snapshot(model, options?.get('deps'));
  const made = { provider, deps, options, provides, isMulti };
  facts.marks.set(type, made);
  if (provides) {
    facts.claims.set(provides, [...(facts.claims.get(provides) ?? []), made]);
    services.alias({ key: provides, region: provider.region }, type, node);
  }
  followClass(model, provider, target, undefined, options);
  return type;
}

/** The model of `injectable`, or of one of its kin that has a `lifetime`. */
export function marker(model: Model, lifetime?: string): Native {
  const decorator = (call: Native['call']): Native => {
    const native = new Native(call);
    native.onEscape = () =>
      markUnknown(model, 'A decorator is passed to code that is not followed.');
    return native;
  };
  const markEach = (target: Mention, options: Options | undefined): Value =>
    each(model.m, target, (one) => mark(model, one, options, lifetime));
  return decorator((args, node) => {
    const first = itemAt(args, 0, node);
    if (first.value instanceof ClassValue || args.length > 1) return markEach(first, new Map());
    if (first.value instanceof Unknown)
      markUnknown(model, 'It is not known which class is marked.');
    const options = optionsOf(model, first);
    return decorator((late, site) => markEach(itemAt(late, 0, site), options));
  });
}
