import { startXvfb } from './xvfb.js'

/** Gives every test, and every process that it starts, a display that is not the user's. */
export default async function setup() {
  const xvfb = await startXvfb()
  process.env.DISPLAY = xvfb.display
  delete process.env.WAYLAND_DISPLAY
  delete process.env.VIM_SERVERNAME
  return () => xvfb.stop()
}
