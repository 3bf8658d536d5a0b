// The parts of X that other rooms need apart from reaching Vim: cookies for new processes, and raising a window.
export { activate } from './x11/activate.js'
export { formatAuthority, readCookie, usualAuthority } from './x11/authority.js'
