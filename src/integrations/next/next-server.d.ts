// The part of Next.js that is used here, so that building this package does not need it.
declare module 'next/server.js' {
  export function after(task: Promise<unknown> | (() => unknown)): void;
}
