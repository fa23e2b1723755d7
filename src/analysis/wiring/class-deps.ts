import type ts from 'typescript';
import { parametersOf } from '../reading/calls.js';
import {
  ClassValue,
  Foreign,
  List,
  MemberDecorator,
  UNKNOWN,
  type Mention,
} from '../reading/values.js';
import type { Model } from './model.js';

/** What `Inject(dep)` gives. */
export class InjectDecorator extends MemberDecorator {
  constructor(
    model: Model,
    readonly dep: Mention,
  ) {
    super(() => model.inject(dep));
  }
}

/** The `length` of a function with these parameters. */
export function requiredCount(parameters: readonly ts.ParameterDeclaration[]): number {
  const index = parameters.findIndex((each) => each.initializer || each.dotDotDotToken);
  return index < 0 ? parameters.length : index;
}

/** The argument of the `@Inject` that marks a parameter. */
export function markedDep(type: ClassValue, parameter: ts.Node): Mention | undefined {
  return type.decorators.get(parameter)?.find((each) => each instanceof InjectDecorator)?.dep;
}

/** The class that the compiler records as the type of a parameter. */
export function emittedDep(
  { m }: Model,
  owner: ClassValue,
  { type }: ts.ParameterDeclaration,
): Mention | undefined {
  if (!m.source.emitsMetadata || !m.syntax.is(type, 'TypeReference')) return undefined;
  const dep = m.mention(type.typeName, owner.variables);
  // An export of a package may be a type alone.
  return dep.value instanceof Foreign ? undefined : dep;
}

/** What the constructor of `type` itself declares, by `@Inject` or by emitted types. */
function ownDeps(model: Model, type: ClassValue): Mention | undefined {
  const { m, facts } = model;
  const parameters = parametersOf(type.ownConstructor);
  const marked = parameters.map((parameter) => markedDep(type, parameter));
  const hasTypes = m.source.emitsMetadata && facts.marks.has(type) && !!type.ownConstructor;
  if (!hasTypes && !marked.some(Boolean)) return undefined;
  const required = requiredCount(parameters);
  const items = parameters.map((parameter, index): Mention => {
    const dep = marked[index] ?? (index < required && emittedDep(model, type, parameter));
    return dep || { value: index < required ? UNKNOWN : undefined, node: parameter };
  });
  return { value: new List(type.node, m.at, items), node: type.node };
}

/** The `deps` that `type` declares or inherits, and how many parameters they have to fill. */
export function classDeps(model: Model, type: ClassValue): [Mention | undefined, number] {
  for (let owner = type; ;) {
    const deps = model.facts.marks.get(owner)?.deps ?? ownDeps(model, owner);
    const required = requiredCount(parametersOf(owner.ownConstructor));
    if (deps || required > 0 || !(owner.inherited instanceof ClassValue)) return [deps, required];
    owner = owner.inherited;
  }
}
