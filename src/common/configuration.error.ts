/** The usual cause of an undefined option is a `.env` that nothing has read. */
export const NOT_SET =
  'is not set. If it comes from an environment variable, check that the process has it: ' +
  'a .env file has to be loaded, as with --env-file.';

/** A mistake in the options or the decorators. It stops the start, and its message gives the fix. */
export class ConfigurationError extends Error {
  override readonly name: string = 'ConfigurationError';

  /**
   * @param problem What is wrong, worded to follow the option's name where there is one.
   * @param option The option's path, such as `tokens.accessTokenTtl`.
   */
  constructor(
    readonly problem: string,
    readonly option?: string,
  ) {
    super(option ? `${option} ${problem}` : problem);
  }
}
