import { renderToString } from 'react-dom/server';
import { Token } from 'tenon-di';
import { ContainerProvider, ScopeProvider, useInject } from 'tenon-di/react';
import { remedy, works } from './remedy.js';

const TEXT = new Token<string>('text');
const Text = () => useInject(TEXT);
const render = (c, children) =>
  renderToString(
    <ContainerProvider container={c.register(TEXT, works)}>{children}</ContainerProvider>,
  );

remedy('a component with no container', () => renderToString(<Text />), {
  '<ContainerProvider container={container}>': (c) => render(c, <Text />),
});

const scoped = (c, props) =>
  render(
    c,
    <ScopeProvider {...props}>
      <Text />
    </ScopeProvider>,
  );
remedy('a scope and a name for one', (c) => scoped(c, { scope: c.createScope(), name: 'page' }), {
  'Pass scope alone': (c) => scoped(c, { scope: c.createScope() }),
});
