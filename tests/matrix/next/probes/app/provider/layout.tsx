import type { ReactNode } from 'react';
import { Container } from 'tenon-di';
import { ContainerProvider } from 'tenon-di/react';

export const dynamic = 'force-dynamic';

/** A mistake: a container cannot pass from a server component to a client one. */
export default function Layout({ children }: { children: ReactNode }) {
  return <ContainerProvider container={new Container()}>{children}</ContainerProvider>;
}
