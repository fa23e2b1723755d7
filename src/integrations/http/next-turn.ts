const realSetTimeout = setTimeout;

/**
 * Calls `fn` once, in a later turn of the event loop. A test may install fake timers before this
 * module loads or after it, so both the timer of then and the timer of now are set.
 */
export function nextTurn(fn: () => void): void {
  let isDue = true;
  const once = (): unknown => isDue && ((isDue = false), fn());
  realSetTimeout(once);
  if (setTimeout !== realSetTimeout) setTimeout(once);
}
