import type TS from 'typescript';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { accessOn, propertiesOf } from '../project/syntax.js';
import { activation, readBinding } from './bindings.js';
import { convertGet, convertHas, GETTER } from './queries.js';
import { returnsPromise, unregisterAll } from './resets.js';
import { isPath, type ContainerCall, type Wiring } from './wiring.js';

/** Converts `new Container(options)`. The options have gone into the providers and the decorators. */
export function convertCreation(w: Wiring, node: TS.NewExpression): void {
  const { m } = w;
  const editor = m.editor(node);
  const options = propertiesOf(node.arguments?.[0]);
  if (!options)
    giveUp(
      'Only options that are written in place are converted. Use new Container(), or parent.createChild().',
    );
  const parent = options.get('parent') as TS.Expression | undefined;
  const type = parent && m.checker.getTypeAtLocation(parent);
  editor.replace(node, () => {
    const root = (): string => `new ${editor.tenon('Container')}()`;
    if (!parent) return root();
    const text =
      isPath(parent) || ts.isCallExpression(parent)
        ? editor.text(parent)
        : `(${editor.text(parent)})`;
    if (type === type!.getNonNullableType()) return `${text}.createChild()`;
    const either = `${text}?.createChild() ?? ${root()}`;
    return accessOn(node) ? `(${either})` : either;
  });
}

/** `install` takes one module and is synchronous, so the `await` of `load` goes. */
function convertLoad(w: Wiring, call: ContainerCall): void {
  const { node, args, container } = call;
  const editor = w.m.editor(node);
  const { parent } = node;
  const hasSpread = args.some(ts.isSpreadElement);
  if (hasSpread && !call.isRepeatable) giveUp('Call install(module) for each module.');
  const isWaited = ts.isAwaitExpression(parent) || ts.isVoidExpression(parent);
  const needsPromise = returnsPromise(w, call) && !isWaited && !ts.isExpressionStatement(parent);
  const installs = (): string => {
    const { newline, indent } = editor.style;
    const isBroken = args.length > 1 && node.getText().includes('\n');
    const gap = isBroken ? newline + editor.marginAt(node.getStart()) + indent : '';
    return container() + args.map((each) => `${gap}.install(${editor.text(each)})`).join('');
  };
  const loop = (): string => {
    const { expression } = args[0] as TS.SpreadElement;
    const isList = args.length === 1 && isPath(expression);
    const list = isList
      ? editor.text(expression)
      : `Array.of(${args.map((each) => editor.text(each)).join(', ')})`;
    return `${list}.forEach((each) => ${container()}.install(each))`;
  };
  editor.replace(isWaited ? parent : node, () => {
    const text = hasSpread ? loop() : installs();
    return needsPromise ? `Promise.resolve(void ${text})` : text;
  });
}

/** Converts `unbind` and `unload`. A removal takes effect at once, so it need not be awaited. */
function convertRemoval(w: Wiring, call: ContainerCall): void {
  const { node, method, args, container } = call;
  const editor = w.m.editor(node);
  if (args.length !== 1 || ts.isSpreadElement(args[0]!))
    giveUp('Call uninstall(module) for each module.');
  const use = method.startsWith('unbind') && w.keys.use(args[0]!, { role: 'name' });
  editor.replace(node, () => {
    const text = use ? `unregister(${w.tokens.text(use)})` : `uninstall(${editor.text(args[0]!)})`;
    return `${returnsPromise(w, call) ? '' : 'void '}${container()}.${text}`;
  });
}

/** Converts a call of a method of inversify's container, of a context or of a module's options. */
export function convertInversifyCall(w: Wiring, call: ContainerCall): void {
  const { node, args, range, prefix } = call;
  const editor = w.m.editor(node);
  const method = call.method.replace(/(Sync|Async)$/, '');
  if (GETTER.test(call.method) || method === 'resolve') convertGet(w, call);
  else if (method === 'bind' || method === 'rebind') readBinding(w, call);
  else if (/^is(Current)?Bound/.test(method)) convertHas(w, call, method === 'isCurrentBound');
  else if (method === 'load') convertLoad(w, call);
  else if (method === 'unbind' || method === 'unload') convertRemoval(w, call);
  else if (method === 'unbindAll') editor.replace(node, unregisterAll(w, call));
  else if (method === 'createChild' && args.length === 0)
    editor.replace(range, () => 'createChild()');
  else if (method === 'onActivation') {
    const decorate = activation(w, args[1]!);
    const use = w.keys.use(args[0]!, { role: 'name', typeNode: node.typeArguments?.[0] });
    editor.replace(range, () => prefix() + decorate(use));
  } else if (method === 'onDeactivation')
    giveUp("Give this function to the key's provider, as its dispose option.");
  else giveUp(`This call of ${method} has no counterpart. Rewrite it by hand.`);
}

/** In version 6, a factory reached the container through its context. Its resolver has the getters. */
export function convertContextContainer(w: Wiring, node: TS.PropertyAccessExpression): void {
  const editor = w.m.editor(node);
  const isGetter = GETTER.test(accessOn(node)?.name.text ?? '');
  editor.replace(
    node,
    () => editor.text(node.expression) + (isGetter ? '' : `.get(${editor.tenon('Container')})`),
  );
}

/** Removes `decorate(injectable(), Class)`: a base class or a registered class needs no mark. */
export function convertDecorateCall(w: Wiring, node: TS.CallExpression): void {
  const decorator = node.arguments[0]!;
  const isMark =
    ts.isCallExpression(decorator) && w.m.library.exportAt(decorator.expression) === 'injectable';
  if (!isMark || decorator.arguments.length > 0 || !ts.isExpressionStatement(node.parent))
    giveUp(
      'List the dependencies where the class is registered: register(key, { useClass, deps }).',
    );
  w.m.editor(node).remove(node.parent);
}
