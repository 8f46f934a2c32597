# SPDX-License-Identifier: GPL-2.0
# The papers' experiments, on the pickers of kernel/pick.
#
#	make run	tables, verdicts, and plots in O
#	make check	verdicts alone
#	make manual	as run, and writes the tables and plots into Documentation
#
# CASES='tsao guo/section_v' chooses experiments, and SEED=N other random traffic.

O ?= ../../build/papers
override O := $(abspath $(O))

all: $(O)/libsim.so

include ../unit/common.mk

vpath %.c sim
sources := $(notdir $(wildcard sim/*.c $(kernel)/pick/*.c))
experiments := ./reproduce.py --library $(O)/libsim.so --seed $(or $(SEED),1) $(CASES:%='%')

$(O)/%.o: %.c Makefile $(unit)/common.mk
	@mkdir -p $(@D)
	@$(CC) $(test_cflags) $(CFLAGS) -fPIC -c -o $@ $<

$(O)/libsim.so: $(sources:%.c=$(O)/%.o)
	@$(CC) -shared -Wl,-Bsymbolic,--no-undefined -o $@ $^

run: all
	@$(experiments) --plots $(O)

manual: all
	@$(experiments) --write

check: all
	@$(experiments) --quiet

-include $(wildcard $(O)/*.d)

.PHONY: all run manual check
