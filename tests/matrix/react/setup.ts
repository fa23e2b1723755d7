// Evens out what the tests ask of React, and the adapter does not.
import React from 'react';

// If React yields between a provider's failure and its own second try, it reports a recovery here.
globalThis.reportError = () => {};

if (React.version.startsWith('18.')) {
  Object.assign(React, { act: (await import('react-dom/test-utils')).act });
  // In place of onCaughtError: React 18 logs a caught error unless this event is cancelled.
  globalThis.addEventListener?.('error', (event) => event.preventDefault());
}
