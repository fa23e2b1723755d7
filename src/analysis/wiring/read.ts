import type ts from 'typescript';
import { visit } from '../reading/calls.js';
import { evaluate, mention } from '../reading/expressions.js';
import { Imports } from '../reading/imports.js';
import { Exhausted, Lessons, Machine } from '../reading/machine.js';
import { Modules } from '../reading/modules.js';
import { execute } from '../reading/statements.js';
import {
  Foreign,
  type ClassValue,
  type Closure,
  type Mention,
  type Value,
  type Variables,
} from '../reading/values.js';
import { Unreadable, type Source } from '../source/source.js';
import { isKeyValue, type Facts } from './facts.js';
import { Host, isHostMethod, type Ambient } from './hosts.js';
import { Library } from './library.js';
import { ModuleValue } from './registering.js';

const MAX_READINGS = 8;

/** One reading of a program, with the library in it modelled. */
class Reading extends Machine {
  readonly #library: Library;
  readonly #modules: Modules;

  constructor(
    source: Source,
    lessons: Lessons,
    private readonly imports: Imports,
  ) {
    super(source, lessons);
    this.#library = new Library(this, source.files[0]!);
    this.#modules = new Modules(this, imports, () => this.#library.exports);
  }

  evaluate(node: ts.Node, variables: Variables): Value {
    return evaluate(this, node, variables);
  }

  mention(node: ts.Node, variables: Variables): Mention {
    return mention(this, node, variables);
  }

  execute(node: ts.Node, variables: Variables): ReturnType<typeof execute> {
    return execute(this, node, variables);
  }

  visit(code: Closure | ClassValue, self: Value, each: Value): Value {
    return visit(this, code, self, each);
  }

  import(specifier: ts.StringLiteralLike): Value {
    return this.#modules.import(specifier);
  }

  /** Types are slow to work out, so they are asked for only where a key or a module is passed. */
  recognise(receiver: ts.Node, name: string, args: readonly Mention[]): Value {
    const first = args[0]?.value;
    const isWiring =
      first instanceof ModuleValue || (isKeyValue(first) && !(first instanceof Foreign));
    if (!isWiring || !isHostMethod(name)) return undefined;
    if (this.source.typeHas(receiver, 'getAllAsync'))
      return new Host(this.#library, 'container', 'any');
    // It may be a container whose type is `any`.
    if (name === 'register' || name === 'given') this.#library.facts.hasStrays = true;
    return undefined;
  }

  read(files: readonly ts.SourceFile[]): Facts {
    const { facts } = this.#library;
    const ambient: Ambient = { scopes: [] };
    files.forEach((file, index) => {
      // Files that do not import one another may be separate programs.
      const run = index === 0 ? this.at.run : {};
      this.within({ run, ambient }, () => this.#modules.load(file));
    });
    this.settle();
    for (const specifier of this.#modules.unread) {
      const reason = facts.note(specifier, `The code of ${specifier.text} cannot be read.`);
      if (this.imports.targetOf(specifier).kind === 'unseen') facts.gap ??= reason;
    }

    return facts;
  }
}

/** Reads the program, again each time that a reading learns something too late. */
export function readWiring(source: Source): Facts {
  const imports = new Imports(source);
  const files = imports.startingOrder();
  const lessons = new Lessons();
  try {
    for (let count = 1; ; count++) {
      const reading = new Reading(source, lessons, imports);
      const facts = reading.read(files);
      if (!reading.isStale) return facts;
      if (count === MAX_READINGS) throw new Exhausted();
    }
  } catch (error) {
    if (!(error instanceof Exhausted || error instanceof RangeError)) throw error;
    throw new Unreadable(
      'The program is too intricate to follow.\nLeave generated code out of its tsconfig, or run "tenon check FILE".',
    );
  }
}
