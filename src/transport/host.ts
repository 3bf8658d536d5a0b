// The program that runs our JavaScript. Bun and Deno offer Node's modules, but not all that lies behind them.

export const HOST: 'node' | 'bun' | 'deno' = process.versions.bun ? 'bun' : process.versions.deno ? 'deno' : 'node'

/** Bun and Deno would otherwise read the settings of whatever project the command starts in, and run its code. */
const EVAL_FLAGS = {
  node: ['-e'],
  bun: ['--config=/dev/null', '--no-env-file', '-e'],
  deno: ['eval', '--no-config', '--no-lock'],
}

/** The command that runs some JavaScript in a new process of this host. The code may use `import()`. */
export const evalCommand = (code: string): string[] => [process.execPath, ...EVAL_FLAGS[HOST], code]
