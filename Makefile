# SPDX-License-Identifier: GPL-2.0
# Run "make help" for the targets.

KDIR ?= /lib/modules/$(shell uname -r)/build

OLDEST := 6.1
BUILD := $(CURDIR)/build
RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' '$(KDIR)/include/generated/utsrelease.h')
MODULES = $(BUILD)/modules/$(RELEASE)$(if $(ARCH),-$(ARCH))
MODULE_DIR = $(DESTDIR)/lib/modules/$(RELEASE)/updates/rondo
DEPMOD = $(if $(DESTDIR),,PATH="$$PATH:/usr/sbin:/sbin" depmod $(RELEASE))
TOOLS = $(MAKE) -C tc O='$(BUILD)/tc'

MAKEFLAGS += --no-print-directory

.PHONY: all modules tools install uninstall clean help have-headers have-compiler have-libnl \
	have-ncurses have-libcsv demo check test test-debug test-next test-arch lint bench compare papers deb

all: modules tools

help:
	@echo 'make [KDIR=DIR]      the modules for one kernel, the tc plugins and rondo, in build/'
	@echo 'make modules         the modules alone; takes KDIR, ARCH and CROSS_COMPILE'
	@echo 'make tools           the tc plugins and rondo alone; takes WITH_NCURSES=0 and WITH_LIBCSV=0'
	@echo 'make install         install all of them; takes KDIR, DESTDIR and PREFIX'
	@echo 'make uninstall       remove them again'
	@echo 'make clean           remove build/'
	@echo
	@echo 'These install the Debian packages that they lack, and load modules only in guests:'
	@echo 'make demo            shares and delay beside the stock qdiscs'
	@echo 'make check           the quick tests, on User-Mode Linux'
	@echo 'make test            every test'
	@echo 'make test-debug      the tests on a kernel with KASAN and lockdep'
	@echo "make test-next       the tests on Debian testing's kernel and tc"
	@echo 'make test-arch       shares and options on arm64, armhf, mipsel and s390x; takes TARGETS'
	@echo 'make lint            style checks, static analysis and warnings'
	@echo 'make bench           the benchmarks'
	@echo 'make compare         delay and throughput under load, beside cake and htb'
	@echo "make papers          the papers' experiments, and their tables in the manual"
	@echo 'make deb             the packages rondo-dkms and rondo-tools'

have-compiler:
	@command -v $(firstword $(CC)) >/dev/null || { \
		echo 'There is no C compiler. On Debian: apt install build-essential'; exit 1; } >&2

have-headers: have-compiler
	@test -f '$(KDIR)/include/generated/utsrelease.h' || { \
		echo 'There are no kernel headers in $(KDIR).'; \
		echo "For the running kernel, on Debian: apt install linux-headers-$$(uname -r)"; \
		echo 'For another kernel: make KDIR=DIR'; \
		for dir in /lib/modules/*/build; do \
			test ! -d "$$dir" || echo "    found: KDIR=$$dir"; \
		done; exit 1; } >&2
	@printf '%s\n' $(OLDEST) '$(RELEASE)' | sort -CV || { \
		echo 'Rondo needs Linux $(OLDEST) or later, and $(KDIR) is $(RELEASE).'; exit 1; } >&2

have-libnl: have-compiler
	@$${PKG_CONFIG:-pkg-config} --exists libnl-3.0 2>/dev/null || { \
		echo 'The rondo tool needs libnl. On Debian: apt install pkg-config libnl-3-dev'; \
		exit 1; } >&2

have-ncurses: have-libnl
	@$${PKG_CONFIG:-pkg-config} --exists ncursesw || { \
		echo 'The rondo tool needs ncurses. On Debian: apt install libncurses-dev'; exit 1; } >&2

have-libcsv: have-compiler
	@$(CC) $(CPPFLAGS) -E -include csv.h -x c /dev/null >/dev/null 2>&1 || { \
		echo 'The rondo tool needs libcsv. On Debian: apt install libcsv-dev'; exit 1; } >&2

modules: have-headers
	@scripts/build-modules . '$(MODULES)' $(MAKE) -C '$(KDIR)' modules
	@echo 'The modules are in $(MODULES)/kernel'

tools: have-libnl $(if $(filter 0,$(WITH_NCURSES)),,have-ncurses) \
	$(if $(filter 0,$(WITH_LIBCSV)),,have-libcsv)
	+@$(TOOLS)

install: all
	install -D -m 644 -t '$(MODULE_DIR)' '$(MODULES)'/kernel/*.ko
	$(DEPMOD)
	+@$(TOOLS) install

# From every kernel, since the one that they were built for may no longer be running.
uninstall:
	@for dir in '$(DESTDIR)'/lib/modules/*/updates/rondo; do \
		test -d "$$dir" || continue; \
		echo "rm -r $$dir"; \
		rm -r "$$dir" && rmdir --ignore-fail-on-non-empty "$${dir%/*}" || exit; \
		test -n '$(DESTDIR)' || PATH="$$PATH:/usr/sbin:/sbin" \
			depmod "$$(basename "$${dir%/updates/rondo}")" || exit; \
	done
	+@$(TOOLS) uninstall

clean:
	rm -rf '$(BUILD)'

demo:
	@scripts/need-packages python3
	@selftests/net/demo

check:
	@selftests/run quick

test:
	@selftests/run

test-debug test-next:
	@selftests/lab/$@

test-arch:
	@selftests/arch/run $(TARGETS)

lint:
	@scripts/lint

bench:
	@selftests/bench/run

compare:
	@scripts/need-packages python3
	@selftests/compare/run

papers:
	@scripts/need-packages build-essential python3 python3-matplotlib
	@$(MAKE) -C selftests/papers O='$(BUILD)/papers' manual

deb:
	@scripts/build-deb
