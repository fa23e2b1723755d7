/** The exit statuses of the command. */
export const SOUND = 0;
export const PROBLEMS_FOUND = 1;
export const WRONG_USAGE = 2;

/** Ends the command with a plain message, and no stack trace. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: number = WRONG_USAGE,
  ) {
    super(message);
  }
}
