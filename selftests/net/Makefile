# SPDX-License-Identifier: GPL-2.0
O ?= ../../build/net
CFLAGS ?= -O2 -g

# Linked statically, since it then starts much sooner under emulation.
$(O)/traffic: $(wildcard traffic/*.[ch]) Makefile
	@mkdir -p $(O)
	$(CC) $(CFLAGS) -Wall -Wextra -Werror -D_GNU_SOURCE -static -o $@ $(filter %.c,$^)
