/** The package's directory, which holds the addon and the `.vim` files. Right from `src/` and from `dist/`. */
export const packageRoot: URL = new URL('..', import.meta.url)
