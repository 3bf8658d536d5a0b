/**
 * The package's directory. Right from `src/util/`, `lib/util/` and `dist/chunks/`, and wrong in a user's bundle.
 *
 * To load a module late and without waiting, write `createRequire(packageRoot)('name')`: the build makes a plain
 * `require` of exactly that, which bundlers can follow.
 */
export const packageRoot: URL = new URL('../..', import.meta.url)
