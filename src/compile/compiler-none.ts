/** Browser and edge builds have no compiler: many of those hosts refuse code generation. */
export const compile = undefined;
