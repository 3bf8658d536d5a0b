// The floor: the least that any client must do to get an expression's value from Vim.
//
// Usage: floor WINDOW NAME. Reads lines of "COUNT KIND TEXT" and answers each with the COUNT round trips in ms. KIND is
// `c` for an expression, or `k` for keys, which must end in a call of server2client().
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <xcb/xcb.h>

static double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void await_reply(xcb_connection_t *x, xcb_window_t self, xcb_atom_t comm) {
  for (int length = 0; length == 0;) {
    xcb_property_notify_event_t *event = (xcb_property_notify_event_t *)xcb_wait_for_event(x);
    if (!event || event->response_type == 0) exit(1);
    if (event->response_type == XCB_PROPERTY_NOTIFY && event->state == XCB_PROPERTY_NEW_VALUE) {
      xcb_get_property_reply_t *reply =
          xcb_get_property_reply(x, xcb_get_property(x, 1, self, comm, XCB_ATOM_STRING, 0, 1 << 24), NULL);
      if (!reply) exit(1);
      length = xcb_get_property_value_length(reply);
      free(reply);
    }
    free(event);
  }
}

int main(int argc, char **argv) {
  xcb_connection_t *x = xcb_connect(NULL, NULL);
  if (argc != 3 || xcb_connection_has_error(x)) return 2;
  const xcb_window_t vim = strtoul(argv[1], NULL, 0), self = xcb_generate_id(x);
  const xcb_atom_t comm = xcb_intern_atom_reply(x, xcb_intern_atom(x, 0, 4, "Comm"), NULL)->atom;
  const uint32_t mask = XCB_EVENT_MASK_PROPERTY_CHANGE;
  xcb_create_window(x, 0, self, xcb_setup_roots_iterator(xcb_get_setup(x)).data->root, 0, 0, 1, 1, 0,
                    XCB_WINDOW_CLASS_INPUT_ONLY, XCB_COPY_FROM_PARENT, XCB_CW_EVENT_MASK, &mask);
  // server2client() sends only to a window that has this property.
  const xcb_atom_t mark = xcb_intern_atom_reply(x, xcb_intern_atom(x, 0, 3, "Vim"), NULL)->atom;
  xcb_change_property(x, XCB_PROP_MODE_REPLACE, self, mark, XCB_ATOM_STRING, 8, 4, "9.0");

  char kind, text[1024], message[2048];
  for (int count, serial = 1; scanf("%d %c %1023[^\n]", &count, &kind, text) == 3;) {
    alarm(60);  // rather than wait for ever
    while (count-- > 0) {
      const double start = now_ms();
      const int length = snprintf(message, sizeof message, "%c%c%c-n %s%c-E utf-8%c-s %s%c-r %x %d", 0, kind, 0,
                                  argv[2], 0, 0, text, 0, self, serial++);
      xcb_change_property(x, XCB_PROP_MODE_APPEND, vim, comm, XCB_ATOM_STRING, 8, length + 1, message);
      xcb_flush(x);
      await_reply(x, self, comm);
      printf("%.4f ", now_ms() - start);
    }
    alarm(0);
    printf("\n");
    fflush(stdout);
  }
  return 0;
}
