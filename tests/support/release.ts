/** Whether `npm run test:release` is running, which adds slow repetitions to the usual tests. */
export const isRelease = !!process.env.TENON_RELEASE;
