// What one pass over a file's syntax tells, before any of it is followed.
import type ts from 'typescript';
import { walk, type Syntax } from '../source/syntax.js';

const TYPES = [
  'TypeQuery',
  'TypeLiteral',
  'InterfaceDeclaration',
  'TypeAliasDeclaration',
  'ImportDeclaration',
] as const;
const FUNCTIONS = [
  'FunctionDeclaration',
  'FunctionExpression',
  'ArrowFunction',
  'MethodDeclaration',
  'GetAccessor',
  'SetAccessor',
  'Constructor',
] as const;
const ASSIGNS = /^(|QuestionQuestion|BarBar|AmpersandAmpersand)EqualsToken$/;

export interface Scan {
  /** The imports that run before the file does. One that gives only types does not. */
  readonly eager: ts.StringLiteral[];
  /** The arguments of its calls of `import()` and `require()`. */
  readonly dynamic: ts.Node[];
  /** How often it has each identifier. */
  readonly names: Map<string, number>;
  /** The variables that a function assigns, though it does not declare them. */
  readonly sharedVariables: Set<string>;
  /** The properties that are assigned outside a constructor. */
  readonly assignedProperties: Set<string>;
}

/** Each variable that an import declares, and its export. A namespace has none. */
export function bindingsOf(
  syntax: Syntax,
  { importClause }: ts.ImportDeclaration,
): [ts.Identifier, string | undefined][] {
  const { name, namedBindings: named } = importClause ?? {};
  const bindings: [ts.Identifier, string | undefined][] = name ? [[name, 'default']] : [];
  if (syntax.is(named, 'NamedImports')) {
    for (const each of named.elements) {
      bindings.push([each.name, (each.propertyName ?? each.name).text]);
    }
  } else if (named) {
    bindings.push([named.name, undefined]);
  }
  return bindings;
}

/** Whether the import that declares `local` is marked with `type`. */
export function isTypeOnly(node: ts.ImportDeclaration, local?: ts.Identifier): boolean {
  const isMarked = (local?.parent as ts.ImportSpecifier | undefined)?.isTypeOnly;
  return !!isMarked || /^import\s+type\s+(?!from\b)/.test(node.getText());
}

function functionAround(syntax: Syntax, node: ts.Node): ts.Node | undefined {
  let outer: ts.Node | undefined = node.parent;
  while (outer && !syntax.is(outer, ...FUNCTIONS)) outer = outer.parent;
  return outer;
}

/** With `emitsMetadata`, the type of a parameter or a field of a decorated class is a value too. */
export function scan(syntax: Syntax, file: ts.SourceFile, emitsMetadata: boolean): Scan {
  const names = new Map<string, number>();
  const dynamic: ts.Node[] = [];
  const assignedProperties = new Set<string>();
  const assigned: [string, ts.Node | undefined][] = [];
  const declared = new Map<string, Set<ts.Node | undefined>>();

  const noteTarget = (target: ts.Node): void => {
    const outer = functionAround(syntax, target);
    if (syntax.is(target, 'Identifier')) assigned.push([target.text, outer]);
    else if (syntax.is(target, 'PropertyAccessExpression')) {
      if (!syntax.is(outer, 'Constructor')) assignedProperties.add(target.name.text);
    } else if (syntax.is(target, 'ObjectLiteralExpression', 'ArrayLiteralExpression')) {
      walk(
        target,
        (inner) => !syntax.is(inner, 'Identifier') || !assigned.push([inner.text, outer]),
      );
    }
  };
  const isEmitted = ({ parent }: ts.Node): boolean => {
    const owner = syntax.is(parent.parent, 'Constructor') ? parent.parent.parent : parent.parent;
    return emitsMetadata && [parent, owner].some((each) => syntax.decoratorsOf(each).length > 0);
  };
  walk(file, (node) => {
    if (syntax.is(node, 'Identifier', 'PrivateIdentifier')) {
      names.set(node.text, (names.get(node.text) ?? 0) + 1);
    } else if (syntax.is(node, 'CallExpression')) {
      const { expression: callee } = node;
      const isImport =
        syntax.is(callee, 'ImportKeyword') || (callee as ts.Identifier).text === 'require';
      if (isImport && node.arguments[0]) dynamic.push(node.arguments[0]);
    } else if (syntax.is(node, 'ExternalModuleReference')) {
      dynamic.push(node.expression);
    } else if (syntax.is(node, 'BinaryExpression')) {
      if (ASSIGNS.test(syntax.nameOf(node.operatorToken.kind)))
        noteTarget(syntax.unwrap(node.left));
    } else if (syntax.is(node, 'VariableDeclaration') && syntax.is(node.name, 'Identifier')) {
      const { text } = node.name;
      declared.set(text, (declared.get(text) ?? new Set()).add(functionAround(syntax, node)));
    }
    return syntax.is(node, 'TypeReference') ? isEmitted(node) : !syntax.is(node, ...TYPES);
  });

  const eager = [...file.statements].flatMap((node) => {
    if (!syntax.is(node, 'ImportDeclaration', 'ExportDeclaration')) return [];
    const runs = syntax.is(node, 'ExportDeclaration')
      ? !node.isTypeOnly
      : !node.importClause ||
        bindingsOf(syntax, node).some(
          ([local]) => names.has(local.text) && !isTypeOnly(node, local),
        );
    return runs && syntax.is(node.moduleSpecifier, 'StringLiteral') ? node.moduleSpecifier : [];
  });
  const shared = assigned.filter(([name, outer]) => outer && !declared.get(name)?.has(outer));
  return {
    eager,
    dynamic,
    names,
    sharedVariables: new Set(shared.map(([name]) => name)),
    assignedProperties,
  };
}
