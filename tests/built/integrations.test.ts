import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root } from '../support/packed.js';

/** Runs a module that has `require` too, and gives what it prints. */
function run(source: string): string {
  const prelude = `const require = (await import('node:module')).createRequire(process.cwd() + '/');`;
  const args = ['--input-type=module', '-e', `${prelude}\n${source}`];
  return execFileSync(process.execPath, args, { cwd: root, encoding: 'utf8' }).trim();
}

describe('the built integrations', () => {
  it('serve an ESM container from the CommonJS middleware', () => {
    const printed = run(`
      import { Container, inject, Token } from 'tenon-di';
      import { Hono } from 'hono';
      const PATH = new Token('path');
      const dispose = (path, { completed }) => console.log(path, completed);
      const container = new Container().register(PATH, { supplied: true, dispose });
      const setup = (scope, c) => scope.supply(PATH, c.req.path);
      const app = new Hono()
        .use(require('tenon-di/hono').requestScope(container, { setup }))
        .get('/a', (c) => c.text(inject(PATH)));
      console.log(await (await app.request('/a')).text());
    `);
    expect(printed.split('\n').toSorted()).toEqual(['/a', '/a true']);
  });

  it('give an ESM provider’s container to the CommonJS hook', () => {
    const printed = run(`
      import { createElement as h } from 'react';
      import { renderToString } from 'react-dom/server';
      import { Container, Token } from 'tenon-di';
      import { ContainerProvider } from 'tenon-di/react';
      const { ScopeProvider, useInject } = require('tenon-di/react');
      const TEXT = new Token('text');
      const container = new Container().register(TEXT, { useFactory: () => 'hi', lifetime: 'scoped' });
      const Show = () => useInject(TEXT);
      console.log(renderToString(h(ContainerProvider, { container }, h(ScopeProvider, {}, h(Show)))));
    `);
    expect(printed).toBe('hi');
  });

  it.each(['react.js', 'react.cjs'])('mark %s as a client module', (name) => {
    expect(readFileSync(join(root, 'dist', name), 'utf8')).toMatch(/^['"]use client['"];/);
  });
});
