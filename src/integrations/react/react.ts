// Only this file imports React. On an older React, a missing named import would fail to link before
// we could report that the version is too old.
import React from 'react';
import { invalid } from '../../errors/errors.js';

function supported(react: typeof React): typeof React {
  if (!/^(1[0-7]|18\.[01])\./.test(react.version)) return react;
  throw invalid(
    'INVALID_PROVIDER',
    `tenon-di/react needs React 18.2 or later, and this is ${react.version}.`,
    'Upgrade react and react-dom. The rest of tenon-di works beside any version.',
  );
}

const react = supported(React);

export const {
  createContext,
  createElement,
  useContext,
  useEffect,
  useId,
  useInsertionEffect,
  useLayoutEffect,
  useMemo,
  useReducer,
  useState,
  useSyncExternalStore,
} = react;

/** It is `undefined` before React 19. */
export const use: typeof React.use | undefined = react.use;

/** Whether this is React 19.2 or later, which may clean up the effects of a hidden tree. */
export const hasActivity = 'Activity' in react;
