# SPDX-License-Identifier: GPL-2.0
# How the pickers and the harness build in user space. The includer sets O.

unit := $(patsubst %/,%,$(dir $(abspath $(lastword $(MAKEFILE_LIST)))))
kernel := $(abspath $(unit)/../../kernel)

CFLAGS ?= -O2 -g
test_cflags := -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -Wno-unused-parameter -Wno-sign-compare \
	-Werror -fno-strict-aliasing -MMD -MP -I$(unit)/include -I$(unit) -I$(kernel) -I$(O)

library := harness.o json.o random.o $(patsubst %.c,%.o,$(notdir $(wildcard $(kernel)/pick/*.c)))
vectors := $(patsubst $(unit)/%.json,$(O)/%.h,$(wildcard $(unit)/vectors/*.json))

vpath %.c $(unit) $(kernel)/pick

.DELETE_ON_ERROR:
.SECONDARY:

$(O)/vectors/%.h: $(unit)/vectors/%.json $(unit)/json_to_c.py
	@mkdir -p $(@D)
	@$(unit)/json_to_c.py $< >$@
