// What other rooms need of X that is no way to a Vim: cookies for the processes that they start, and raising a window.
export { activate } from './x11/activate.js'
export { formatAuthority, readCookie, usualAuthority } from './x11/authority.js'
