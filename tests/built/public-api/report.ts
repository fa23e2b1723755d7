import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
import type { Declared, Surface } from './surface.js';

/** Where the report is checked in. */
export const REPORT = fileURLToPath(new URL('report.md', import.meta.url));

// Without comments, so that rewording one is not a change of the API.
const printer = ts.createPrinter({ removeComments: true });

function code(nodes: readonly ts.Node[]): string {
  const text = nodes.map((node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()),
  );
  return ['```ts', text.join('\n\n'), '```'].join('\n');
}

function names(label: string, declared: readonly Declared[]): string {
  return declared.map(({ name }) => `- ${label} \`${name}\`\n`).join('');
}

const statements = (declared: readonly Declared[]) => declared.flatMap((one) => one.statements);

/** The surface as Markdown, in an order that moving code between files leaves alone. */
export async function report({ entries, unexported }: Surface): Promise<string> {
  const sections = entries.flatMap(({ specifier, exports, augmentations }) => {
    const values = exports.filter(({ isValue }) => isValue);
    const types = exports.filter(({ isValue }) => !isValue);
    return [
      `## ${specifier}`,
      names('value', values) + names('type', types),
      code([...statements(exports), ...augmentations]),
    ];
  });
  const markdown = [
    '# Public API',
    'Generated from the packed declarations. After an intended change, run `npm run api`.',
    ...sections,
    '## Mentioned above, but not exported',
    code(statements(unexported)),
  ].join('\n\n');
  return format(markdown, { ...(await resolveConfig(REPORT)), parser: 'markdown' });
}
