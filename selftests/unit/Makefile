# SPDX-License-Identifier: GPL-2.0
# Runs each test_*.c as 64-bit code with ASan and UBSan, and as 32-bit code with UBSan.
#
#	make check [CASES='pdrr srr/vector/*'] [SEED=N] [BITS=64] [O=DIR]
#	make list

O ?= ../../build/unit
override O := $(abspath $(O))
BITS ?= 64 32
CASES ?= *

all:

include common.mk

flags_64 := -fsanitize=address,undefined -fno-sanitize-recover=all
flags_32 := -m32 -msse2 -mfpmath=sse -fsanitize=undefined -fno-sanitize-recover=all

# All six modules, for the programs that use core_rig.h. stand_in.c replaces what reads an skb,
# and generic netlink.
modules := $(wildcard $(kernel)/*.c $(kernel)/core/*.c $(kernel)/core/*/*.c)
replaced := %/headers.c %/nat.c %/wash.c %/watchers.c
core := $(patsubst $(kernel)/%.c,kernel/%.o,$(filter-out $(replaced),$(modules))) core_rig.o stand_in.o

# Only the programs that CASES can name are built.
subjects := $(foreach c,$(CASES),$(firstword $(subst /, ,$(c))))
sources := $(sort $(wildcard $(subjects:%=test_%.c)))
programs := $(foreach b,$(BITS),$(sources:%.c=$(O)/$(b)/%))
core_sources := $(shell grep -lE '(core|load|arr|arr_deadline)_rig.h' $(sources) /dev/null)
patterns := $(CASES:%='%')

define width
$(O)/$(1)/%.o: %.c Makefile common.mk | $(vectors)
	@mkdir -p $$(@D)
	@$$(CC) $$(test_cflags) $$(CFLAGS) $$(flags_$(1)) -c -o $$@ $$<

$(O)/$(1)/libtest.a: $(library:%=$(O)/$(1)/%)
	@$$(RM) $$@
	@$$(AR) rcs $$@ $$^

$(O)/$(1)/kernel/%.o: $(kernel)/%.c Makefile common.mk
	@mkdir -p $$(@D)
	@$$(CC) $$(test_cflags) $$(CFLAGS) $$(flags_$(1)) -DRONDO_DEBUG -c -o $$@ $$<

$(core_sources:%.c=$(O)/$(1)/%): $(core:%=$(O)/$(1)/%)

$(sources:%.c=$(O)/$(1)/%): %: %.o $(O)/$(1)/libtest.a
	@$$(CC) $$(flags_$(1)) -o $$@ $$(filter %.o,$$^) $$(filter %.a,$$^) -lm
endef
$(foreach b,64 32,$(eval $(call width,$(b))))

all: $(programs)

check: all
	@test -n '$(programs)' || { echo 'No case matches $(CASES); try "make list".' >&2; exit 2; }
	@status=0; for p in $(programs); do $$p $(patterns) || status=1; done; exit $$status

list: $(sources:%.c=$(O)/64/%)
	@for p in $^; do $$p --list $(patterns); done

-include $(shell find '$(O)' -name '*.d' 2>/dev/null)

.PHONY: all check list
