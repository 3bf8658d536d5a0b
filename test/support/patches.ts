import { execFileSync } from 'node:child_process'

/** Whether the Vim that the tests start has something, such as `patch-8.2.4684`. */
export function vimHas(feature: string): boolean {
  const args = ['-v', '--clean', '-es', '-c', `call setline(1, has('${feature}'))`, '-c', 'print', '-c', 'qall!']
  return execFileSync('gvim', args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] }).trim() === '1'
}
