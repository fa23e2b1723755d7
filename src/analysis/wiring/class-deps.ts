import type ts from 'typescript';
import { parametersOf } from '../reading/calls.js';
import { newList } from '../reading/lists.js';
import {
  ClassValue,
  Foreign,
  MemberDecorator,
  TYPE,
  UNKNOWN,
  type Mention,
} from '../reading/values.js';
import type { Provider } from './facts.js';
import type { Model } from './model.js';

/** The types that are emitted as `Object`, `String` and the like. */
const ERASED =
  /^((String|Number|Boolean|BigInt|Symbol|Object|Any|Unknown)Keyword|(Array|Tuple|Function)Type|TypeLiteral)$/;

/** What `Inject(dep)` returns. */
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
  if (!m.source.emitsMetadata || !type) return undefined;
  if (ERASED.test(m.syntax.nameOf(type.kind))) return { value: TYPE, node: type };
  if (!m.syntax.is(type, 'TypeReference')) return undefined;
  const dep = m.mention(type.typeName, owner.variables);
  // An export of a package may be a type alone.
  return dep.value instanceof Foreign ? undefined : dep;
}

/** Says why nothing can be injected for a parameter that has no `@Inject`, if that is so. */
function faultOf(
  model: Model,
  type: ClassValue,
  parameter: ts.ParameterDeclaration,
): [cause: string, remedy: string] | undefined {
  const { m } = model;
  const mark = `Mark the parameter with @Inject and the key that provides it.`;
  if (!m.source.emitsMetadata) return ['no type metadata is emitted', mark];
  const dep = emittedDep(model, type, parameter);
  if (dep?.value === TYPE) {
    const name = dep.node.getText();
    const from = type.node.getSourceFile().statements.find((each) => {
      const text = m.syntax.is(each, 'ImportDeclaration') ? each.getText() : '';
      return text.split(/[^\w$]+/).includes(name) && /\btype\b/.test(text);
    }) as ts.ImportDeclaration | undefined;
    if (!from) return ['its type is an interface or a primitive, which is not emitted', mark];
    const statement = `import { ${name} } from ${from.moduleSpecifier.getText()};`;
    return [
      `${name} is imported as a type, so its class is not emitted`,
      `Import it with \`${statement}\` instead, if it is a class. Otherwise mark the parameter with @Inject.`,
    ];
  }
  return model.lacksReflect(type)
    ? [
        'reflect-metadata is not imported first',
        "Begin the program's first file with `import 'reflect-metadata';`.",
      ]
    : undefined;
}

/** What the constructor of `type` itself declares, by `@Inject` or by emitted types. */
function ownDeps(model: Model, type: ClassValue, provider: Provider): Mention | undefined {
  const { m, facts } = model;
  const parameters = parametersOf(type.ownConstructor);
  const marked = parameters.map((parameter) => markedDep(type, parameter));
  const hasTypes = m.source.emitsMetadata && facts.marks.has(type) && !!type.ownConstructor;
  if (!hasTypes && !marked.some(Boolean)) return undefined;
  const required = requiredCount(parameters);
  const items = parameters.map((parameter, index): Mention => {
    if (marked[index] || index >= required)
      return marked[index] ?? { value: undefined, node: parameter };
    // A decorator that is not followed may be another name for @Inject.
    const fault = type.decorators.has(parameter) ? undefined : faultOf(model, type, parameter);
    if (fault) {
      const problem = `Cannot inject parameter ${index + 1} of ${type.name}: ${fault[0]}.`;
      provider.unfilled ??= {
        code: 'NOT_INJECTABLE',
        node: parameter.type ?? parameter,
        problem,
        remedy: fault[1],
      };
    }
    const dep = emittedDep(model, type, parameter);
    if (dep && dep.value !== TYPE) return dep;
    return { value: fault ? undefined : UNKNOWN, node: parameter };
  });
  return { value: newList(m, type.node, items), node: type.node };
}

/** The `deps` that `type` declares or inherits, and how many parameters they have to fill. */
export function classDeps(
  model: Model,
  type: ClassValue,
  provider: Provider,
): [Mention | undefined, number] {
  for (let owner = type; ;) {
    const deps = model.facts.marks.get(owner)?.deps ?? ownDeps(model, owner, provider);
    const required = requiredCount(parametersOf(owner.ownConstructor));
    if (deps || required > 0 || !(owner.inherited instanceof ClassValue)) return [deps, required];
    owner = owner.inherited;
  }
}
