'use client';

export { ContainerProvider, ScopeProvider } from './providers.js';
export { useInject } from './use-inject.js';
