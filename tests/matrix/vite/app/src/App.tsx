import { ContainerProvider } from 'tenon-di/react';
import { container } from './container.ts';
import { Page } from './Page.tsx';

export function App() {
  return (
    <ContainerProvider container={container}>
      <Page />
    </ContainerProvider>
  );
}
