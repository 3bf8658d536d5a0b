# This file is left out of the package: wherever npm, pnpm or Bun finds one, it compiles at install, or warns.
# So the target is in a file that does ship, for `vimbridge --build-addon`.
{
  "includes": ["native/addon.gypi"]
}
