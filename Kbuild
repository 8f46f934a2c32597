# SPDX-License-Identifier: GPL-2.0
obj-m += kernel/rondo_core.o
obj-m += kernel/sch_pdrr.o
obj-m += kernel/sch_srrplus.o
obj-m += kernel/sch_hrr.o
obj-m += kernel/sch_arr.o
obj-m += kernel/sch_wf.o

rondo-core := main
rondo-core += $(addprefix classify/,ack classifier headers link_layer nat prefixes tunnel wash)
rondo-core += $(addprefix fq/,aqm evict fq leaf pool)
rondo-core += $(addprefix shaper/,framing link)
rondo-core += $(addprefix path/,ack_filter arrival drop gate graft layers levels state watch)
rondo-core += $(addprefix config/,addresses batch class_ops commit derive merge mtu names \
		options placement plan presets qdisc_ops report request rules scopes share \
		siblings stats transaction warnings watchers)
rondo-core += $(addprefix mq/,lane lease root rules tick turns)

# RONDO_DEBUG=1 builds modules that check their own invariants.
ifeq ($(RONDO_DEBUG),1)
rondo-core += fq/recount path/audit
ccflags-y += -DRONDO_DEBUG
endif

kernel/rondo_core-y := $(rondo-core:%=kernel/core/%.o)

# Run the probes that compat.h lists against this kernel's headers.
rondo-probes := $(shell sed -n 's/^ \* probe: //p' $(src)/kernel/core/compat.h | \
	while read -r macro header word; do \
		grep -qsw "$$word" "$(srctree)/include/$$header" && echo "-D$$macro"; \
	done)
ccflags-y += $(rondo-probes)
