import type TS from 'typescript';
import { giveUp } from '../migration.js';
import { ts } from '../project/compiler.js';
import { statementOf } from '../project/syntax.js';
import { lengthOf } from '../text/imports.js';
import { isMulti, mayBeBuilt, replaces } from './duplicates.js';
import { isMarkedSingleton, lifetimeOf, type Lifetime } from './lifetimes.js';
import type { Field, Registration, Wiring } from './wiring.js';

/** Whether tenon-di would dispose a value of `type` that the old container left alone. */
export function hasFalseDisposer(w: Wiring, type: TS.Type | undefined, isClass: boolean): boolean {
  const { checker, library } = w.m;
  const members = type?.getNonNullableType().getProperties() ?? [];
  const method = members.find(({ name }) => name === 'dispose');
  const [signature] = method ? checker.getTypeOfSymbol(method).getCallSignatures() : [];
  // tsyringe disposes what it constructs, through a method whose `length` is 0.
  const first = signature?.parameters[0]?.valueDeclaration as TS.ParameterDeclaration | undefined;
  const takesNothing = !first || !!first.initializer || !!first.dotDotDotToken;
  if (library.name === 'tsyringe' && isClass && signature && takesNothing) return false;
  return !!signature || members.some(({ name }) => /^__@(asyncD|d)ispose@/.test(name));
}

/** The options that keep the old lifetime and disposal, where tenon-di would choose others. */
function settingsOf(w: Wiring, registration: Registration, lifetime: Lifetime): Field[] {
  const { source, key, dispose, node } = registration;
  if (source.kind === 'alias' || source.kind === 'value') return dispose ? [dispose] : [];
  const built = source.declaration;
  // In tenon-di, the mark of the class or of the key gives the default lifetime.
  const isImplied = isMarkedSingleton(w, built) && !registration.lifetime;
  const isUnknown = source.kind === 'class' && !built && w.m.library.name === 'tsyringe';
  const mayBeMarked =
    isUnknown || [built, key.key?.declaration].some((each) => isMarkedSingleton(w, each));
  const isStated = lifetime === 'singleton' ? !isImplied : mayBeMarked;
  const fields: Field[] = isStated
    ? [() => `lifetime: ${w.m.editor(node).style.string(lifetime)}`]
    : [];
  const hasHook = !!built && w.classes.hooksOf(built, 'dispose').length > 0;
  if (dispose && hasHook)
    giveUp(
      'A provider has one dispose option. Give it a function that does what @preDestroy and onDeactivation did.',
    );
  // inversify deactivates only singletons, while tenon-di would want a scope to own a transient.
  if (lifetime === 'transient') return hasHook ? [...fields, () => 'dispose: false'] : fields;
  if (dispose) return [...fields, dispose];
  const isFalse =
    !hasHook && !isImplied && hasFalseDisposer(w, source.type, source.kind === 'class');
  return isFalse ? [...fields, () => 'dispose: false'] : fields;
}

/** `register(key, provider)`, on one line if that fits, and else with a field to a line. */
function callText(w: Wiring, registration: Registration, settings: readonly Field[]): string {
  const { node, key, source, range, prefix, suffix } = registration;
  const { library, project } = w.m;
  const editor = w.m.editor(node);
  const { style } = editor;
  const lead = prefix?.() ?? '';
  const head = `${lead}register(${w.tokens.text(key)}`;
  const tail = `)${suffix?.() ?? ''}`;
  const margin = /\n([ \t]*).*$/.exec(lead)?.[1] ?? editor.marginAt(range.start);
  const isSelf = !!source.declaration && source.declaration === key.key?.declaration;
  const fields = [...(isSelf ? [] : source.fields), ...settings];
  if (fields.length === 0) return head + tail;
  const entries = fields.map((each) => each(margin + style.indent));
  const comments = editor.commentsMissing(range, head + entries.join() + tail);
  // A class that is compiled to ES5 cannot be told from a factory, so it needs `useClass`.
  const isES5 = (project.options.target ?? 0) < ts.ScriptTarget.ES2015;
  const wasObject = !!source.node && ts.isObjectLiteralElement(source.node.parent);
  const isBare = source.kind === 'class' && settings.length === 0 && !wasObject && !isES5;
  const line = `${head}, ${isBare ? editor.text(source.node!) : `{ ${entries.join(', ')} }`}${tail}`;
  const width = range.start - editor.lineStart(range.start) + lengthOf(line) + 1;
  const wasBlock =
    library.name === 'tsyringe' && /, \{\r?\n/.test(editor.file.text.slice(range.start, range.end));
  const fits = width <= style.width && !line.slice(lead.length).includes('\n') && !wasBlock;
  return fits && comments.length === 0
    ? line
    : `${head}, ${style.block(entries, margin, comments)}${tail}`;
}

/** Writes each registration as a call of `register`, and returns the lifetime of each. */
export function writeRegistrations(w: Wiring): Map<Registration, Lifetime> {
  const { m, tokens } = w;
  const lifetimes = new Map<Registration, Lifetime>();
  for (const each of w.registrations)
    m.attempt(each.node, () => lifetimes.set(each, lifetimeOf(w, each)));
  for (const [registration, lifetime] of lifetimes) {
    const { node, range, key, container } = registration;
    const editor = m.editor(node);
    const settings = m.attempt(node, () => settingsOf(w, registration, lifetime));
    if (!settings) continue;
    const statement = statementOf(node);
    if (isMulti(w, registration)) settings.push(() => 'multi: true');
    if (replaces(w, registration)) {
      if (statement && container && mayBeBuilt(w, registration, lifetimes)) {
        const removal = (): string => `void ${container()}.unregister(${tokens.text(key, false)})`;
        editor.insertLine(statement, () => removal() + editor.style.semicolon);
      } else settings.push(() => 'replace: true');
    }
    editor.replace(range, () => callText(w, registration, settings));
  }
  return lifetimes;
}
