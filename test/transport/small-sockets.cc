// Preloaded into Node and Vim, this gives each Unix socket a buffer of 8 KiB, as macOS does.
#include <dlfcn.h>
#include <sys/socket.h>

static int Shrink(int fd) {
  // Linux doubles the number.
  const int bytes = 4096;
  if (fd >= 0) setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
  return fd;
}

extern "C" int socket(int domain, int type, int protocol) noexcept {
  return Shrink(reinterpret_cast<decltype(&socket)>(dlsym(RTLD_NEXT, "socket"))(domain, type, protocol));
}

extern "C" int accept4(int fd, sockaddr* address, socklen_t* size, int flags) {
  return Shrink(reinterpret_cast<decltype(&accept4)>(dlsym(RTLD_NEXT, "accept4"))(fd, address, size, flags));
}
