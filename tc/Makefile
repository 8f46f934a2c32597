# SPDX-License-Identifier: GPL-2.0
# The tc plugins and the rondo tool: make [O=DIR] [all | check | install | uninstall | clean]

O ?= ../build/tc
PREFIX ?= /usr/local
# tc looks for plugins in one built-in directory, whatever PREFIX is.
TC_LIB_DIR ?= $(shell ./tc-lib-dir)

KINDS := pdrr srrplus arr hrr wf

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wmissing-prototypes -Wformat=2
SOURCE_FLAGS := -std=gnu11 -D_GNU_SOURCE -Ilib -I../kernel/uapi $(WARNINGS)

objects = $(patsubst %.c,$(O)/obj/%.o,$(wildcard $(addsuffix /*.c,$(1))))
PLUGINS := $(KINDS:%=$(O)/q_%.so)

all: $(PLUGINS)

$(O)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(SOURCE_FLAGS) $(CPPFLAGS) $(CFLAGS) -fPIC -fvisibility=hidden -MMD -MP -c -o $@ $<

$(PLUGINS): $(call objects,lib plugin)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^

install: all
	install -D -m 644 -t $(DESTDIR)$(TC_LIB_DIR) $(PLUGINS)

uninstall:
	rm -f $(KINDS:%=$(DESTDIR)$(TC_LIB_DIR)/q_%.so)

clean:
	rm -rf $(O)/obj $(PLUGINS)

.PHONY: all install uninstall clean

-include $(wildcard $(O)/obj/*/*.d)
